import * as z from "zod/mini"
import {
  basePath,
  baseUrl,
  callback,
  cookieDomain,
  DAY,
  flag,
  HOUR,
  headerName,
  list,
  MINUTE,
  optional,
  origin,
  pageUrl,
  phrase,
  secret,
  text,
  whole,
  withDefault,
} from "./forms.ts"
import type { Env, SettingsIn } from "./group.ts"
import { badSetting, defineSettings } from "./group.ts"

/** Says whether a password is known from a breach. It gets the password in the form that is hashed (NFKC). */
export type IsBreachedPassword = (password: string, env: Env) => boolean | Promise<boolean>

export const coreSettings = defineSettings({
  // Section: Revocation (docs/internals/consistency.md)
  /**
   * The revocation delay: the longest that a logout, a lock or a changed role takes to apply everywhere. `0` reads
   * D1 on every request.
   */
  revocationSeconds: withDefault(() => z.number().check(z.gte(0), z.lte(HOUR)), 5),

  // Section: Tokens (docs/guides/sessions.md)
  /** How access tokens are signed: `ES256`, or `HS512` with a shared secret. */
  tokenAlgorithm: withDefault(() => z.enum(["ES256", "HS512"]), "ES256"),
  /** The shared secret for HS512, of at least 64 characters. */
  tokenSecret: optional(secret(64)),
  /** The `iss` claim of access tokens. */
  tokenIssuer: withDefault(text, "portcullis"),
  /** The `aud` claim of access tokens. */
  tokenAudience: withDefault(text, "portcullis"),
  /** A header to read the token from when `Authorization` has none. */
  tokenHeader: withDefault(headerName, "token"),
  /** How long an access token lasts. */
  accessTokenSeconds: whole(1, DAY, 15 * MINUTE),

  // Section: Sessions (docs/guides/sessions.md)
  /** A session that is unused for this long stops being authenticated. */
  sessionIdleSeconds: whole(1, 365 * DAY, 2 * HOUR),
  /** A session stops being authenticated at this age, however much it is used. */
  sessionMaxSeconds: whole(1, 365 * DAY, DAY),
  /** How long after a login with `rememberMe` the user is still remembered. */
  rememberSeconds: whole(1, 400 * DAY, 30 * DAY),
  /** How long an old refresh token still works after its replacement has been used. */
  refreshGraceSeconds: whole(0, 5 * MINUTE, 30),
  /**
   * Sensitive account changes need a sign-in within this time. `0` turns that off. `portcullis init` sets it to
   * 600 in a new project.
   */
  recentSignInSeconds: whole(0, DAY, 0),

  // Section: Accounts (docs/guides/accounts.md)
  /** The secret in the setup link, of at least 16 characters. Without it, setup is closed. */
  setupToken: optional(secret(16)),
  /** Lets anyone create an account with `POST /auth/register`. */
  registrationOpen: flag,
  /** A username that is the user's e-mail address changes whenever the address does. */
  usernameFollowsEmail: flag,
  /** The roles that a user gets by registering. They must already exist. */
  defaultRoles: list(phrase),
  /** Up to 1,000 words that a new password may not contain, in any letter case. */
  passwordBlockedWords: list(phrase, 1000),
  /**
   * Returns true for a new password that is known from a leak, which is then refused. If it throws or hangs, the
   * request gets 503.
   */
  isBreachedPassword: callback<IsBreachedPassword>(),
  /** Makes every user set up a second factor. */
  requireMfa: flag,

  // Section: Throttling (docs/guides/throttling.md)
  /** Wrong passwords allowed in one window, for one account from one address. */
  loginAttempts: whole(1, 1_000_000, 10),
  /** Wrong passwords allowed in one window, for one account from all addresses. */
  loginAttemptsPerAccount: whole(1, 1_000_000, 50),
  /**
   * Wrong passwords allowed in one window, from one address for all accounts. The address gets the same number
   * again for each of registrations, setups, reset requests and uses of mailed links.
   */
  loginAttemptsPerAddress: whole(1, 1_000_000, 100),
  /** The length of the window in which attempts are counted. */
  loginWindowSeconds: whole(1, DAY, 15 * MINUTE),
  /**
   * The header that holds the client's address. If it holds a list, the last entry counts. Name only a header that
   * clients cannot set.
   */
  addressHeader: withDefault(headerName, "cf-connecting-ip"),

  // Section: Browsers (docs/guides/browsers.md)
  /** The service's own address. Links in mail use this, and never the request's `Host`. */
  publicUrl: optional(baseUrl),
  /** Where `auth.routes` is mounted, such as `/api`, for work that has no request to tell by. */
  authBasePath: optional(basePath),
  /** The page that a browser is sent to in place of a 401, with `?next=` added. `/auth/console/login` works. */
  loginUrl: optional(pageUrl),
  /** The page that a browser is sent to in place of a 403. */
  unauthorizedUrl: optional(pageUrl),
  /** Shares the access cookie with this domain's subdomains. A leading dot is ignored. */
  cookieDomain: optional(cookieDomain),
  /**
   * The origins whose pages may call the service: `https://app.example.com`, `https://*.example.com` (any
   * subdomain, but not the domain itself) or `*`.
   */
  corsOrigins: list(origin),
  /** Lets those origins use cookies. It cannot be combined with `*`. */
  corsCredentials: flag,
  // Section: Paths (docs/guides/rules.md)
  /** Makes rule patterns mind letter case, as Shiro 1 and 2 did. */
  caseSensitivePaths: flag,
  /**
   * Allows paths that are otherwise refused or redirected: any of `semicolons`, `encoded-slashes` and
   * `repeated-slashes`.
   */
  allowInPaths: list(() => z.enum(["semicolons", "encoded-slashes", "repeated-slashes"])),
  // Section: Backends
  /** Whether the gateway and forward-auth tell a backend the user's roles. */
  forwardRoles: withDefault(z.boolean, true),

  // Section: Operations (docs/guides/operations.md)
  /** The cron job deletes audit rows that are older than this. */
  auditRetentionDays: whole(1, 3650, 90),
  /** The same for the rows of logins and logouts, which are most of a busy service's. The shorter of the two applies. */
  signInAuditRetentionDays: whole(1, 3650, 3650),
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
