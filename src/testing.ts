import { contextOf, type Portcullis } from "./assemble.ts"
import { startSession } from "./authn/login.ts"
import { addUser } from "./authn/new-user.ts"
import { declareRoles } from "./authz/code-roles.ts"
import { granting } from "./authz/role-edit.ts"
import { POLICY } from "./authz/roles.ts"
import { blankRole, insertRoles, selectRoleIds } from "./db/roles.ts"
import { selectAccount, withUserId } from "./db/users.ts"
import { MIGRATIONS } from "./generated/migrations.ts"
import { parsePermission } from "./shiro/index.ts"
import type { Metadata } from "./types/register.ts"

export interface Persona {
  /** A random one by default. */
  username?: string
  email?: string
  /** True by default, for a user who has an address. */
  emailVerified?: boolean
  metadata?: Partial<Metadata>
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
 * Creates Portcullis's tables in the test database, unless they are there. Each migration is recorded as wrangler
 * records the copy that `portcullis init` makes, so `applyD1Migrations` can run before or after this.
 *
 * @example
 * beforeAll(() => migrate(auth, env))
 */
export async function migrate(auth: Portcullis<unknown>, env: unknown): Promise<void> {
  const d1 = contextOf(auth, env).instance.database
  await d1
    .prepare(
      "CREATE TABLE IF NOT EXISTS d1_migrations (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL)",
    )
    .run()
  const applied = (await d1.prepare("SELECT name FROM d1_migrations").raw()).flat()
  for (const { name, statements } of MIGRATIONS.filter(({ name }) => !applied.includes(name))) {
    const record = d1.prepare("INSERT INTO d1_migrations (name) VALUES (?)").bind(name)
    await d1.batch([...statements.map((statement) => d1.prepare(statement)), record])
  }
}

/**
 * Makes a real user and session in the test database, so requests go through the same checks as in production.
 * The user has no password, which saves the time that hashing takes.
 *
 * @example
 * const editor = await actAs(auth, env, { roles: ["editor"], permissions: ["post:edit"] })
 * const response = await app.request("/posts/1", { method: "PATCH", headers: editor.headers }, env)
 */
export async function actAs(
  auth: Portcullis<unknown>,
  env: unknown,
  persona: Persona = {},
): Promise<TestSubject> {
  const tag = `test-${crypto.randomUUID()}`
  const {
    username = tag,
    roles: names = [],
    permissions = [],
    ownPermissions = [],
    email,
    emailVerified = true,
    metadata,
  } = persona
  for (const permission of [...permissions, ...ownPermissions]) parsePermission(permission)
  const ctx = contextOf(auth, env)
  const { db } = ctx.store

  await declareRoles(ctx)
  const personal = permissions.length + ownPermissions.length > 0 ? [tag] : []
  const wanted = [...names, ...personal].map((name) => blankRole(name, ctx.now()))
  const [, roles] = await ctx.store.batch([
    insertRoles(db, wanted).onConflictDoNothing(),
    selectRoleIds(db, [...names, ...personal]),
  ])
  const personalId = roles.find(({ name }) => name === tag)?.id ?? ""

  const user = await addUser(
    ctx,
    { actor: "self", action: "user.create" },
    { username, email, emailVerified, metadata },
    roles,
    {
      before: [...granting(db, personalId, permissions), ...granting(db, personalId, ownPermissions, true)],
      details: null,
      versions: personal.length > 0 ? POLICY.versions : [],
    },
  )

  const [[account]] = await ctx.store.batch([selectAccount(db, withUserId(user.id))])
  if (!account) throw new Error(`User ${username} was deleted while it was being made.`)
  const { accessToken: token, refreshToken } = await startSession(ctx, account, { staysCold: true })
  return {
    id: user.id,
    username: user.username,
    token,
    refreshToken,
    headers: { Authorization: `Bearer ${token}` },
  }
}
