import * as z from "zod/mini"
import {
  baseUrl,
  callback,
  cookieDomain,
  DAY,
  flag,
  HOUR,
  headerName,
  MINUTE,
  origin,
  pageUrl,
  phrase,
  secret,
  text,
  whole,
} from "./forms.ts"
import type { Env, SettingsIn } from "./group.ts"
import { badSetting, defineSettings } from "./group.ts"

/** Says whether a password is known from a breach. It gets the password in the form that is hashed (NFKC). */
export type IsBreachedPassword = (password: string, env: Env) => boolean | Promise<boolean>

export const coreSettings = defineSettings({
  revocationSeconds: z._default(z.number().check(z.gte(0), z.lte(HOUR)), 5),

  tokenAlgorithm: z._default(z.enum(["ES256", "HS512"]), "ES256"),
  tokenSecret: z.optional(secret(64)),
  tokenIssuer: z._default(text, "portcullis"),
  tokenAudience: z._default(text, "portcullis"),
  tokenHeader: z._default(headerName, "token"),
  accessTokenSeconds: whole(1, DAY, 15 * MINUTE),

  sessionIdleSeconds: whole(1, 365 * DAY, 2 * HOUR),
  sessionMaxSeconds: whole(1, 365 * DAY, DAY),
  rememberSeconds: whole(1, 400 * DAY, 30 * DAY),
  refreshGraceSeconds: whole(0, 5 * MINUTE, 30),
  recentSignInSeconds: whole(0, DAY, 0),

  setupToken: z.optional(secret(16)),
  registrationOpen: flag,
  defaultRoles: z._default(z.array(phrase), []),
  passwordBlockedWords: z._default(z.array(phrase).check(z.maxLength(1000)), []),
  /** Asked about every new password. One that it reports is refused; if it throws or hangs, the answer is 503. */
  isBreachedPassword: callback<IsBreachedPassword>(),
  requireMfa: flag,

  loginAttempts: whole(1, 1_000_000, 10),
  loginAttemptsPerAccount: whole(1, 1_000_000, 50),
  loginAttemptsPerAddress: whole(1, 1_000_000, 100),
  loginWindowSeconds: whole(1, DAY, 15 * MINUTE),
  addressHeader: z._default(headerName, "cf-connecting-ip"),

  publicUrl: z.optional(baseUrl),
  loginUrl: z.optional(pageUrl),
  unauthorizedUrl: z.optional(pageUrl),
  cookieDomain: z.optional(cookieDomain),
  corsOrigins: z._default(z.array(origin), []),
  corsCredentials: flag,
  caseSensitivePaths: flag,
  allowInPaths: z._default(z.array(z.enum(["semicolons", "encoded-slashes", "repeated-slashes"])), []),
  forwardRoles: z._default(z.boolean(), true),

  auditRetentionDays: whole(1, 3650, 90),
  serverTiming: flag,
})

export type Settings = SettingsIn<typeof coreSettings>

/** Checks what can be checked before the environment is known, so that a mistake in code fails the build. */
export function checkCoreOptions(options: object): void {
  refuseOpenCredentials(coreSettings.read(options, {}))
}

export function readCoreSettings(options: object, env: Env): Settings {
  const settings = coreSettings.read(options, env)
  refuseOpenCredentials(settings)
  if (settings.tokenAlgorithm === "HS512" && !settings.tokenSecret) {
    throw badSetting("tokenSecret", "is needed to sign with HS512")
  }
  return settings
}

function refuseOpenCredentials({ corsCredentials, corsOrigins }: Settings): void {
  if (corsCredentials && corsOrigins.includes("*")) {
    throw badSetting("corsOrigins", "cannot hold * while CORS_CREDENTIALS is on")
  }
}
