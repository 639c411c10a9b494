import { contextOf, type Portcullis } from "./assemble.ts"
import { startSession } from "./authn/login.ts"
import { addingUser } from "./authn/users.ts"
import { blankRole, granting, POLICY } from "./authz/roles.ts"
import { commit } from "./cache/lease.ts"
import { userTarget } from "./cache/memory.ts"
import { insertRoles, selectRoleIds } from "./db/roles.ts"
import { selectAccount, withUserId } from "./db/users.ts"
import { parsePermission } from "./shiro/index.ts"

export interface Persona {
  /** A random one by default. */
  username?: string
  /** Roles that do not exist yet are made, with no permissions. */
  roles?: readonly string[]
  /** These and `ownPermissions` are granted through a role made for this user. */
  permissions?: readonly string[]
  ownPermissions?: readonly string[]
}

export interface TestSubject {
  id: string
  username: string
  token: string
  refreshToken: string
  headers: { Authorization: string }
}

/**
 * Makes a real user and session in the test database, so requests go through the same checks as in production.
 * The user has no password, which saves the time that hashing takes.
 *
 * @example
 * const editor = await actAs(auth, env, { roles: ["editor"], permissions: ["post:edit"] })
 * const response = await app.request("/posts/1", { method: "PATCH", headers: editor.headers }, env)
 */
export async function actAs(auth: Portcullis, env: unknown, persona: Persona = {}): Promise<TestSubject> {
  const tag = `test-${crypto.randomUUID()}`
  const { username = tag, roles: names = [], permissions = [], ownPermissions = [] } = persona
  for (const permission of [...permissions, ...ownPermissions]) parsePermission(permission)
  const ctx = contextOf(auth, env)
  const { db } = ctx.store

  const personal = permissions.length + ownPermissions.length > 0 ? [tag] : []
  const wanted = [...names, ...personal].map((name) => blankRole(name, ctx.now()))
  const [, roles] = await ctx.store.batch([
    insertRoles(db, wanted).onConflictDoNothing(),
    selectRoleIds(db, [...names, ...personal]),
  ])
  const personalId = roles.find(({ name }) => name === tag)?.id ?? ""

  const { user, statements } = addingUser(ctx, { username }, roles)
  const grants = [...granting(db, personalId, permissions), ...granting(db, personalId, ownPermissions, true)]
  await commit(ctx, [...statements, ...grants], {
    versions: personal.length > 0 ? POLICY.versions : [],
    targets: [userTarget(user.id)],
  })

  const [[account]] = await ctx.store.batch([selectAccount(db, withUserId(user.id))])
  if (!account) throw new Error(`User ${username} was deleted while it was being made.`)
  const { accessToken: token, refreshToken } = await startSession(ctx, account, {})
  return { id: user.id, username, token, refreshToken, headers: { Authorization: `Bearer ${token}` } }
}
