import * as z from "zod"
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
  /** Asked about every new password. One that it reports is refused; if it throws or hangs, the answer is 503. */
  isBreachedPassword: callback<IsBreachedPassword>(),
  requireMfa: flag,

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
