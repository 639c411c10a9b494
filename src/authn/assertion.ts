import { SignJWT } from "jose"
import type { Principal } from "../authz/principal.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import { log } from "../log.ts"
import type { Caller } from "./caller.ts"
import { signerAt } from "./keyring.ts"

export type HeaderList = readonly [name: string, value: string][]

/** Not an access token's type, so an upstream cannot sign in as its callers. */
const TYPE = "portcullis-assertion+jwt"
const LIFETIME_SECONDS = 60
const REUSE_MS = (LIFETIME_SECONDS * 1000) / 2
/** Many servers refuse a request whose headers come to more than this. */
const USUAL_HEADER_BYTES = 8192

/** Kept with the principal, so that they go when it is evicted or its user changes. */
const issued = new WeakMap<
  Principal,
  Map<string, { facts: string; reuseUntil: number; headers: HeaderList }>
>()

/** Headers that tell a backend who is calling. A guest has none. Signing is slow, so they are reused for a while. */
export function identityHeaders(
  ctx: RequestContext,
  caller: Caller,
  audience: string,
): HeaderList | Promise<HeaderList> {
  const { subject } = caller
  const { principal, head } = caller.authorization
  if (subject.id === null || !principal) return []

  const facts = `${head.policy} ${head.keys} ${subject.isAuthenticated} ${subject.usedMfa}`
  const known = issued.get(principal)?.get(audience)
  if (known?.facts === facts && ctx.now() < known.reuseUntil) return known.headers

  const reuseUntil = ctx.now() + REUSE_MS
  const roles = ctx.settings.forwardRoles ? subject.roles : undefined
  return signAssertion(ctx, caller, subject, roles, audience).then((assertion) => {
    const headers = describe(subject, roles, assertion)
    const bytes = headers.flat().join(": ").length
    if (bytes > USUAL_HEADER_BYTES) {
      log("warn", "identity_headers_large", {
        userId: subject.id,
        bytes,
        advice: "A backend may refuse them. FORWARD_ROLES=false leaves the roles out.",
      })
    }
    issued.set(principal, (issued.get(principal) ?? new Map()).set(audience, { facts, reuseUntil, headers }))
    return headers
  })
}

async function signAssertion(
  ctx: RequestContext,
  caller: Caller,
  subject: KnownSubject,
  roles: readonly string[] | undefined,
  audience: string,
): Promise<string> {
  const { id, privateJwk } = await signerAt(ctx, caller.authorization.head)
  const issuedAt = Math.floor(ctx.now() / 1000)
  const { username, isRemembered: remembered, usedMfa: mfa, apiKeyId } = subject
  return new SignJWT({
    username,
    email: verifiedEmail(subject),
    roles,
    remembered,
    mfa,
    api_key: apiKeyId ?? undefined,
  })
    .setProtectedHeader({ alg: "ES256", typ: TYPE, kid: id })
    .setSubject(subject.id)
    .setIssuer(ctx.settings.tokenIssuer)
    .setAudience(audience)
    .setIssuedAt(issuedAt)
    .setExpirationTime(issuedAt + LIFETIME_SECONDS)
    .sign(privateJwk)
}

/** Every header is always there, empty if need be, so that a proxy which copies them always overwrites a forgery. */
function describe(
  subject: KnownSubject,
  roles: readonly string[] | undefined,
  assertion: string,
): HeaderList {
  const encode = (text: string): string => encodeURIComponent(text).replaceAll("%40", "@")
  return [
    ["X-Portcullis-User-Id", subject.id],
    ["X-Portcullis-Username", encode(subject.username)],
    ["X-Portcullis-Email", encode(verifiedEmail(subject) ?? "")],
    ["X-Portcullis-Roles", roles?.map(encode).join(",") ?? ""],
    ["X-Portcullis-Api-Key-Id", subject.apiKeyId ?? ""],
    ["X-Portcullis-Assertion", assertion],
  ]
}

export const NO_IDENTITY: HeaderList = [
  "User-Id",
  "Username",
  "Email",
  "Roles",
  "Api-Key-Id",
  "Assertion",
].map((name) => [`X-Portcullis-${name}`, ""])

function verifiedEmail({ user }: KnownSubject): string | undefined {
  return (user.emailVerified && user.email) || undefined
}
