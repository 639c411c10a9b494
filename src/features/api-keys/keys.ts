import { guardSessionExists } from "../../kit/db.ts"
import {
  audited,
  checkRateLimiter,
  clientAddress,
  commit,
  type FeatureRealm,
  inBackground,
  invalidField,
  type KnownSubject,
  PortcullisError,
  type RequestContext,
  randomText,
  refuseOddGrants,
  type Statement,
  sha256,
  unwrapToken,
  userTarget,
  wrapToken,
} from "../../kit/index.ts"
import type { Principal } from "../../kit/requests.ts"
import { API_KEY_LIMITS } from "./limits.ts"
import { type ApiKey, deleteApiKey, insertApiKey, selectApiKey, touchApiKey } from "./queries.ts"

const PREFIX = "pck_"
const HINT_LENGTH = PREFIX.length + 4
const USE_INTERVAL_MS = 300_000

function isApiKey(token: string): boolean {
  return unwrapToken(PREFIX, token) !== null
}

export const apiKeyRealm: FeatureRealm = {
  name: "apiKey",
  recognises: isApiKey,
  alsoAsPassword: true,
  async authenticate(credential, ctx) {
    if (credential.kind !== "token" || !isApiKey(credential.token)) return null
    // Reached only by a key that this isolate has not accepted before, and each such key costs a read of D1.
    if (clientAddress(ctx)) await checkRateLimiter(ctx, "key")
    // The hash never changes. The key's own expiry is read with its row.
    return { apiKeyHash: sha256(credential.token), expiresAt: Number.POSITIVE_INFINITY }
  },
}

/** Makes a key for its owner. The secret is returned this once and only its hash is kept. */
export async function createApiKey(
  ctx: RequestContext,
  owner: KnownSubject,
  { name, permissions, expiresAt }: Pick<ApiKey, "name" | "permissions" | "expiresAt">,
): Promise<{ key: ApiKey; secret: string }> {
  const { db } = ctx.store
  const now = ctx.now()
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
    ctx,
    [
      guardSessionExists(db, owner.sessionId ?? ""),
      ...insertApiKey(db, key, API_KEY_LIMITS.apiKeysPerUser),
      audited(ctx, owner, { action: "apiKey.create", target: key, after: { permissions, expiresAt } }),
    ],
    { targets: [userTarget(owner.id)] },
  )
  return { key, secret }
}

export async function revokeApiKey(
  ctx: RequestContext,
  actor: KnownSubject,
  ownerId: string,
  id: string,
  guards: readonly Statement[] = [],
): Promise<void> {
  const { db } = ctx.store
  const [[key]] = await ctx.store.batch([selectApiKey(db, ownerId, id)])
  if (!key) throw new PortcullisError("not_found", "There is no such key.")
  const event = { action: "apiKey.revoke", target: key, before: { ownerId } }
  await commit(ctx, [...guards, deleteApiKey(db, id), audited(ctx, actor, event)], {
    targets: [userTarget(ownerId)],
  })
}

export function noteKeyUse(ctx: RequestContext, { apiKey: key }: Principal): void {
  if (!key) return
  const now = ctx.now()
  if (key.lastUsedAt !== null && now - key.lastUsedAt < USE_INTERVAL_MS) return
  key.lastUsedAt = now
  inBackground(ctx, "api_key_touch", ctx.store.batch([touchApiKey(ctx.store.db, key.id, now)]))
}
