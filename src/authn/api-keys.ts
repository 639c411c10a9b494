import { clientAddress } from "../address.ts"
import { audited } from "../authz/audit.ts"
import { refuseOddGrants } from "../authz/roles.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import { inBackground, type Scope } from "../cache/scope.ts"
import { type ApiKey, deleteApiKey, insertApiKey, selectApiKey, touchApiKey } from "../db/api-keys.ts"
import type { ApiKeyState } from "../db/principals.ts"
import { guardSessionExists } from "../db/sessions.ts"
import type { Statement } from "../db/store.ts"
import { invalidField, PortcullisError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { randomText, sha256 } from "../secrets.ts"
import { unwrapToken, wrapToken } from "./opaque-token.ts"
import type { BuiltInRealm } from "./scope.ts"
import { checkRateLimiter } from "./throttle.ts"

const PREFIX = "pck_"
const HINT_LENGTH = PREFIX.length + 4
const USE_INTERVAL_MS = 300_000

export function isApiKey(token: string): boolean {
  return unwrapToken(PREFIX, token) !== null
}

export const apiKeyRealm: BuiltInRealm = {
  name: "apiKey",
  async authenticate(credential, scope) {
    if (credential.kind !== "token" || !isApiKey(credential.token)) return null
    // Reached only by a key that this isolate has not accepted before, and each such key costs a read of D1.
    if (clientAddress(scope)) await checkRateLimiter(scope, "key")
    // The hash never changes. The key's own expiry is read with its row.
    return { apiKeyHash: sha256(credential.token), expiresAt: Number.POSITIVE_INFINITY }
  },
}

/** Makes a key for its owner. The secret is returned this once and only its hash is kept. */
export async function createApiKey(
  scope: Scope,
  owner: KnownSubject,
  { name, permissions, expiresAt }: Pick<ApiKey, "name" | "permissions" | "expiresAt">,
): Promise<{ key: ApiKey; secret: string }> {
  const { db } = scope.store
  const now = scope.now()
  refuseOddGrants("permissions", permissions)
  if (expiresAt !== null && expiresAt <= now) throw invalidField("expiresAt", "must be in the future")

  const secret = wrapToken(PREFIX, randomText(33))
  const key: ApiKey = {
    id: crypto.randomUUID(),
    userId: owner.id,
    hash: sha256(secret),
    hint: secret.slice(0, HINT_LENGTH),
    name,
    permissions,
    createdAt: now,
    expiresAt,
    lastUsedAt: null,
  }
  await commit(
    scope,
    [
      guardSessionExists(db, owner.sessionId ?? ""),
      ...insertApiKey(db, key, LIMITS.apiKeysPerUser),
      audited(scope, owner, { action: "apiKey.create", target: key, after: { permissions, expiresAt } }),
    ],
    { targets: [userTarget(owner.id)] },
  )
  return { key, secret }
}

export async function revokeApiKey(
  scope: Scope,
  actor: KnownSubject,
  ownerId: string,
  id: string,
  guards: readonly Statement[] = [],
): Promise<void> {
  const { db } = scope.store
  const [[key]] = await scope.store.batch([selectApiKey(db, ownerId, id)])
  if (!key) throw new PortcullisError("not_found", "There is no such key.")
  const event = { action: "apiKey.revoke", target: key, before: { ownerId } }
  await commit(scope, [...guards, deleteApiKey(db, id), audited(scope, actor, event)], {
    targets: [userTarget(ownerId)],
  })
}

export function noteKeyUse(scope: Scope, key: ApiKeyState, now: number): void {
  if (key.lastUsedAt !== null && now - key.lastUsedAt < USE_INTERVAL_MS) return
  key.lastUsedAt = now
  inBackground(scope, "api_key_touch", scope.store.batch([touchApiKey(scope.store.db, key.id, now)]))
}
