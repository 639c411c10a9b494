import { keep } from "../cache/lease.ts"
import { memoryOf, sessionTarget, userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import type { Head } from "../db/changes.ts"
import type { ApiKeyState, PrincipalRef, PrincipalRow, SessionState } from "../db/principals.ts"
import { foldName } from "../names.ts"
import { compilePermissions, type PermissionSet } from "../shiro/index.ts"
import type { Profile } from "../types/user.ts"
import { compiledBytes } from "./grants.ts"
import { readMetadata } from "./metadata.ts"

/** A caller's own rows, as memory keeps them between requests. */
export interface Principal {
  readonly user: Readonly<Profile>
  /** The ids of the roles held directly, sorted and joined. Users with the same roles share their grants. */
  readonly roleSet: string
  readonly credentialStamp: string
  readonly session: SessionState | null
  readonly apiKey: (ApiKeyState & { readonly allowed: PermissionSet }) | null
  readonly loadedAt: number
}

/** A reference with its key in memory worked out, which is done once for each token. */
export interface Lookup {
  readonly ref: PrincipalRef
  readonly key: string
}

/** How long a session seen to have lapsed is believed: another isolate may have extended it at the last moment. */
const LAPSE_TRUST_MS = 60_000

export function lookupFor(ref: PrincipalRef): Lookup {
  return { ref, key: keyOf(ref) }
}

function keyOf(ref: PrincipalRef): string {
  if ("userId" in ref) return ref.sessionId ? sessionTarget(ref.userId, ref.sessionId) : `id:${ref.userId}`
  if ("username" in ref) return `name:${foldName(ref.username)}`
  if ("apiKeyHash" in ref) return `key:${ref.apiKeyHash}`
  if ("apiKeyId" in ref) return `key-id:${ref.apiKeyId}`
  return `identity:${JSON.stringify([ref.issuer, ref.subject])}`
}

/** The principal, null if the user is known to be gone, or undefined if only D1 can say. */
export function recallPrincipal(ctx: RequestContext, { key }: Lookup): Principal | null | undefined {
  const principal = memoryOf(ctx).records.get(key)?.value as Principal | null | undefined
  if (!principal?.session) return principal

  // Activity is not logged, so a deadline that has passed here may have been moved elsewhere.
  const now = ctx.now()
  const { activeUntil } = principal.session
  if (now < activeUntil) return principal
  return principal.loadedAt >= activeUntil && now - principal.loadedAt < LAPSE_TRUST_MS
    ? principal
    : undefined
}

export function keepPrincipal(
  ctx: RequestContext,
  { ref, key }: Lookup,
  row: PrincipalRow | undefined,
  { head, sentAt }: { head: Head; sentAt: number },
): Principal | null {
  if (!row) {
    // Ids are never reused, so their absence lasts. A name or a link may appear at any time.
    if ("userId" in ref) keep(memoryOf(ctx), head, key, { value: null, owner: userTarget(ref.userId) }, 500)
    return null
  }
  const { roleIds, credentialStamp, session, apiKey, ...user } = row
  const principal: Principal = {
    user: Object.freeze({ ...user, metadata: frozen(readMetadata(ctx, user.metadata)) }),
    roleSet: roleIds.join(),
    credentialStamp,
    session,
    apiKey: apiKey && { ...apiKey, allowed: compilePermissions(apiKey.permissions) },
    loadedAt: sentAt,
  }
  const bytes = 500 + 2 * JSON.stringify(row).length + (apiKey ? compiledBytes(apiKey.permissions) : 0)
  keep(memoryOf(ctx), head, key, { value: principal, owner: userTarget(user.id) }, bytes)
  return principal
}

/** One copy serves every request of a session, so no handler may change it. */
function frozen<Value>(value: Value): Value {
  if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(frozen)
  return value
}
