import * as z from "zod"
import { PortcullisError } from "./errors.ts"
import {
  baseUrl,
  cookieDomain,
  fromVariable,
  headerName,
  host,
  origin,
  pageUrl,
  phrase,
  sender,
  text,
  webUrl,
} from "./setting-forms.ts"

const MINUTE = 60
const HOUR = 60 * MINUTE
const DAY = 24 * HOUR

const whole = (min: number, max: number, usual: number) => z.int().min(min).max(max).default(usual)
const flag = z.boolean().default(false)
const secret = (length: number) => z.string().min(length, `must have at least ${length} characters`)

/** Each setting is an option in code and, in upper snake case, a variable. docs/settings.md describes them. */
const fields = z.object({
  revocationSeconds: z.number().min(0).max(HOUR).default(5),

  tokenAlgorithm: z.enum(["ES256", "HS512"]).default("ES256"),
  tokenSecret: secret(64).optional(),
  tokenIssuer: text.default("portcullis"),
  tokenAudience: text.default("portcullis"),
  tokenHeader: headerName.default("token"),
  accessTokenSeconds: whole(1, DAY, 15 * MINUTE),

  sessionIdleSeconds: whole(1, 365 * DAY, 2 * HOUR),
  sessionMaxSeconds: whole(1, 365 * DAY, DAY),
  rememberSeconds: whole(1, 400 * DAY, 30 * DAY),
  refreshGraceSeconds: whole(0, 5 * MINUTE, 30),
  recentSignInSeconds: whole(0, DAY, 0),

  setupToken: secret(16).optional(),
  registrationOpen: flag,
  defaultRoles: z.array(phrase).default([]),
  passwordBlockedWords: z.array(phrase).max(1000).default([]),
  requireMfa: flag,
  totpDriftSteps: whole(0, 2, 1),

  loginAttempts: whole(1, 1_000_000, 10),
  loginAttemptsPerAccount: whole(1, 1_000_000, 50),
  loginAttemptsPerAddress: whole(1, 1_000_000, 100),
  loginWindowSeconds: whole(1, DAY, 15 * MINUTE),
  addressHeader: headerName.default("cf-connecting-ip"),

  publicUrl: baseUrl.optional(),
  loginUrl: pageUrl.optional(),
  unauthorizedUrl: pageUrl.optional(),
  cookieDomain: cookieDomain.optional(),
  corsOrigins: z.array(origin).default([]),
  corsCredentials: flag,
  caseSensitivePaths: flag,
  allowInPaths: z.array(z.enum(["semicolons", "encoded-slashes", "repeated-slashes"])).default([]),
  forwardRoles: z.boolean().default(true),

  mailFrom: sender.optional(),
  mailToLog: flag,
  resetUrl: pageUrl.optional(),
  verifyUrl: pageUrl.optional(),
  resetLinkSeconds: whole(MINUTE, DAY, HOUR),

  turnstileSecret: text.optional(),
  turnstileSiteKey: text.optional(),
  turnstileHostnames: z.array(host).default([]),
  turnstileActions: z.array(text).default([]),
  turnstileUrl: webUrl.default("https://challenges.cloudflare.com/turnstile/v0/siteverify"),

  outsideIssuer: text.optional(),
  outsideAudience: text.optional(),
  outsideJwksUrl: webUrl.optional(),
  outsideTokenType: text.optional(),
  outsideTrustMfa: flag,

  auditRetentionDays: whole(1, 3650, 90),
  serverTiming: flag,
})

export type Settings = z.output<typeof fields>
export type SettingOptions = z.input<typeof fields>
export type Env = Record<string, unknown>
type SettingName = keyof Settings

const NAMES = Object.keys(fields.shape) as SettingName[]

export function variableName(setting: string): string {
  return setting.replace(/[A-Z]/g, "_$&").toUpperCase()
}

export const SETTING_VARIABLES: readonly string[] = NAMES.map(variableName)

export function misconfigured(name: string, problem: string): PortcullisError {
  return new PortcullisError("misconfigured", `Bad setting ${name}: ${problem}.`)
}

/** Checks what can be checked before the environment is known, so that a mistake in code fails the build. */
export function checkSettingOptions(options: SettingOptions): void {
  const unknown = Object.keys(options).find((name) => !(name in fields.shape))
  if (unknown) throw misconfigured(unknown, "there is no such option")
  refuseOpenCredentials(parse(options))
}

/** Options in code win over variables, which win over the defaults. */
export function readSettings(options: SettingOptions, env: Env): Settings {
  const given = NAMES.map((name) => [
    name,
    options[name] ?? fromVariable(fields.shape[name], env[variableName(name)]),
  ])
  const settings = parse(Object.fromEntries(given))
  const need = (name: SettingName, wanted: unknown, reason: string): void => {
    if (wanted && !settings[name]) throw badSetting(name, `is needed ${reason}`)
  }
  refuseOpenCredentials(settings)
  need("tokenSecret", settings.tokenAlgorithm === "HS512", "to sign with HS512")
  need("publicUrl", settings.mailFrom || settings.mailToLog, "for the links in mail")
  const outside = ["outsideIssuer", "outsideAudience", "outsideJwksUrl"] as const
  const acceptsOutside = outside.some((name) => settings[name])
  for (const name of outside) need(name, acceptsOutside, "to accept an outside issuer")
  if (settings.outsideIssuer === settings.tokenIssuer) {
    throw badSetting("outsideIssuer", "must differ from TOKEN_ISSUER")
  }
  return settings
}

function parse(input: unknown): Settings {
  const { data, error } = fields.safeParse(input)
  if (data) return data
  const [issue] = error.issues
  throw badSetting(String(issue?.path[0]), issue?.message ?? "is not valid")
}

function refuseOpenCredentials({ corsCredentials, corsOrigins }: Settings): void {
  if (corsCredentials && corsOrigins.includes("*")) {
    throw badSetting("corsOrigins", "cannot hold * while CORS_CREDENTIALS is on")
  }
}

function badSetting(name: string, problem: string): PortcullisError {
  return misconfigured(`${variableName(name)} (${name})`, problem)
}
