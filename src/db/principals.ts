import { and, eq, type SQL, sql } from "drizzle-orm"
import { foldName } from "../names.ts"
import type { Profile } from "../types/user.ts"
import { among, anyRow, isTrue } from "./fragments.ts"
import type { RolesInCode } from "./roles.ts"
import { declaredAs, withAncestors } from "./roles.ts"
import { apiKeys, identities, roles, sessions, userRoles, users } from "./schema.ts"
import type { Db, Rows } from "./statement.ts"
import { selectValues } from "./store.ts"
import { profileColumns, roleIds, withUserId } from "./users.ts"

/** The ways a credential can point at a user. */
export type PrincipalRef =
  | { userId: string; sessionId?: string }
  | { username: string }
  | { issuer: string; subject: string }
  | { apiKeyHash: string }
  | { apiKeyId: string }

export type SessionState = Pick<
  typeof sessions.$inferSelect,
  "id" | "mfa" | "createdAt" | "lastSeenAt" | "activeUntil" | "expiresAt"
>
export type ApiKeyState = Pick<typeof apiKeys.$inferSelect, "id" | "permissions" | "expiresAt" | "lastUsedAt">

export interface PrincipalRow extends Profile {
  roleIds: string[]
  credentialStamp: string
  session: SessionState | null
  apiKey: ApiKeyState | null
}

export function referredTo(ref: PrincipalRef): SQL {
  if ("userId" in ref) return withUserId(ref.userId)
  if ("username" in ref) return eq(users.usernameKey, foldName(ref.username))
  if (!("issuer" in ref))
    return sql`${users.id} = (select ${apiKeys.userId} from ${apiKeys} where ${keyIn(ref)})`
  const link = and(eq(identities.issuer, ref.issuer), eq(identities.subject, ref.subject))
  return sql`${users.id} = (select ${identities.userId} from ${identities} where ${link})`
}

function keyIn(ref: PrincipalRef): SQL | undefined {
  if ("apiKeyHash" in ref) return eq(apiKeys.hash, ref.apiKeyHash)
  return "apiKeyId" in ref ? eq(apiKeys.id, ref.apiKeyId) : undefined
}

export function withIdsOrUsernames(names: readonly string[]): SQL {
  return sql`(${among(users.id, names)} or ${among(users.usernameKey, names.map(foldName))})`
}

export function withIds(ids: readonly string[]): SQL {
  return among(users.id, ids)
}

export function userIdsWhere(which: SQL): SQL {
  return sql`select ${users.id} from ${users} where ${which}`
}

/** Everything a decision needs to know about each caller, in one statement and from indexes alone. */
export function selectPrincipals(db: Db, which: SQL, ref: PrincipalRef = { userId: "" }): Rows<PrincipalRow> {
  const key = keyIn(ref)
  return db
    .select({
      ...profileColumns,
      credentialStamp: users.credentialStamp,
      roleIds,
      session: asJson<SessionState>(
        "session",
        "sessionId" in ref && ref.sessionId && sessionState(ref.sessionId),
      ),
      apiKey: asJson<ApiKeyState>("api_key", key && apiKeyState(key)),
    })
    .from(users)
    .where(which)
}

/** Whether a role that the user holds or inherits needs a second factor. */
export function selectRequiresMfa(
  db: Db,
  which: SQL,
  { needingMfa }: RolesInCode,
): Rows<{ requiresMfa: boolean }> {
  const held = sql`select ${userRoles.roleId} from ${userRoles} where ${userRoles.userId} in (${userIdsWhere(which)})`
  const requires = anyRow(
    roles,
    sql`${roles.id} in ${withAncestors(held)} and (${roles.requiresMfa} or ${declaredAs(needingMfa)})`,
  )
  return selectValues(db, { requiresMfa: isTrue("requires_mfa", requires) })
}

function sessionState(id: string): SQL {
  return sql`select json_object('id', id, 'mfa', json(iif(mfa, 'true', 'false')), 'createdAt', created_at,
      'lastSeenAt', last_seen_at, 'activeUntil', active_until, 'expiresAt', expires_at)
    from ${sessions} where ${and(eq(sessions.id, id), eq(sessions.userId, users.id))}`
}

function apiKeyState(which: SQL): SQL {
  return sql`select json_object('id', id, 'permissions', json(permissions), 'expiresAt', expires_at,
      'lastUsedAt', last_used_at)
    from ${apiKeys} where ${which}`
}

function asJson<Value>(name: string, query: SQL | false | "" | undefined): SQL.Aliased<Value | null> {
  return sql`(${query || sql`null`})`.mapWith((json: string): Value | null => JSON.parse(json)).as(name)
}
