import { sql } from "drizzle-orm"
import { index, integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core"

// Times are milliseconds since 1970. A `*_key` column holds the folded form under which a name is unique.

const flag = (name: string) => integer(name, { mode: "boolean" }).notNull()
const time = (name: string) => integer(name).notNull()
const userId = () => text("user_id").references(() => users.id, { onDelete: "cascade" })
const roleId = (name: string) =>
  text(name)
    .notNull()
    .references(() => roles.id, { onDelete: "cascade" })

export const users = sqliteTable("auth_users", {
  id: text("id").primaryKey(),
  username: text("username").notNull(),
  usernameKey: text("username_key").notNull().unique(),
  email: text("email"),
  emailKey: text("email_key").unique(),
  emailVerified: flag("email_verified"),
  displayName: text("display_name"),
  avatar: text("avatar"),
  status: text("status", { enum: ["active", "locked"] }).notNull(),
  /** A scrypt string, or an imported hash under seal. Null for an account that has no password here. */
  passwordHash: text("password_hash"),
  /** Changes with the login names, password or second factor, but not on a re-hash. Tells a login it raced one. */
  credentialStamp: text("credential_stamp").notNull(),
  createdAt: time("created_at"),
  updatedAt: time("updated_at"),
  /** The app's own fields. */
  metadata: text("metadata", { mode: "json" }).$type<Record<string, unknown>>().notNull().default({}),
  mustChangePassword: flag("must_change_password").default(false),
})

export const roles = sqliteTable("auth_roles", {
  /** Random, so that a role made later under the same name never has the old one's members. */
  id: text("id").primaryKey(),
  name: text("name").notNull(),
  nameKey: text("name_key").notNull().unique(),
  description: text("description"),
  requiresMfa: flag("requires_mfa"),
  revision: text("revision").notNull(),
  createdAt: time("created_at"),
  updatedAt: time("updated_at"),
  /** The row only gives members something to point at. What the role grants is in the app's code. */
  inCode: flag("in_code").default(false),
})

export const permissions = sqliteTable("auth_permissions", {
  id: text("id").primaryKey(),
  name: text("name").notNull(),
  nameKey: text("name_key").notNull().unique(),
  description: text("description"),
})

export const userRoles = sqliteTable(
  "auth_user_roles",
  { userId: userId().notNull(), roleId: roleId("role_id") },
  (t) => [primaryKey({ columns: [t.userId, t.roleId] }), index("auth_user_roles_role").on(t.roleId)],
)

export const rolePermissions = sqliteTable(
  "auth_role_permissions",
  {
    roleId: roleId("role_id"),
    own: flag("own"),
    permissionKey: text("permission_key").notNull(),
    permission: text("permission").notNull(),
    /** The grant is `*` or its like, which makes its holders administrators. */
    everything: flag("everything"),
  },
  (t) => [
    primaryKey({ columns: [t.roleId, t.own, t.permissionKey] }),
    index("auth_role_permissions_permission").on(t.permissionKey),
    index("auth_role_permissions_everything").on(t.roleId).where(sql`everything = 1`),
  ],
)

export const roleParents = sqliteTable(
  "auth_role_parents",
  { roleId: roleId("role_id"), parentId: roleId("parent_id") },
  (t) => [primaryKey({ columns: [t.roleId, t.parentId] }), index("auth_role_parents_parent").on(t.parentId)],
)

export const rules = sqliteTable("auth_rules", {
  position: integer("position").primaryKey(),
  pattern: text("pattern").notNull(),
  chain: text("chain").notNull(),
  methods: text("methods", { mode: "json" }).$type<string[]>(),
})

export const sessions = sqliteTable(
  "auth_sessions",
  {
    id: text("id").primaryKey(),
    userId: userId().notNull(),
    refreshHash: text("refresh_hash").notNull(),
    /** When the latest refresh tokens were replaced, newest first. */
    rotations: text("rotations", { mode: "json" }).$type<number[]>().notNull(),
    mfa: flag("mfa"),
    rememberMe: flag("remember_me"),
    address: text("address"),
    userAgent: text("user_agent"),
    createdAt: time("created_at"),
    lastSeenAt: time("last_seen_at"),
    /** Until then the session is authenticated; from then to `expiresAt` it is only remembered. */
    activeUntil: time("active_until"),
    expiresAt: time("expires_at"),
  },
  (t) => [
    index("auth_sessions_user").on(t.userId),
    index("auth_sessions_seen").on(t.lastSeenAt),
    index("auth_sessions_expiry").on(t.expiresAt),
  ],
)

export const signingKeys = sqliteTable("auth_signing_keys", {
  id: text("id").primaryKey(),
  publicJwk: text("public_jwk").notNull(),
  /** Sealed. Only the key that signs keeps its private half. */
  privateJwk: text("private_jwk"),
  createdAt: time("created_at"),
  /** From then on its signatures are refused. */
  retiresAt: integer("retires_at"),
})

export const apiKeys = sqliteTable(
  "auth_api_keys",
  {
    id: text("id").primaryKey(),
    userId: userId().notNull(),
    hash: text("hash").notNull().unique(),
    hint: text("hint").notNull(),
    name: text("name").notNull(),
    permissions: text("permissions", { mode: "json" }).$type<string[]>().notNull(),
    createdAt: time("created_at"),
    expiresAt: integer("expires_at"),
    lastUsedAt: integer("last_used_at"),
  },
  (t) => [index("auth_api_keys_user").on(t.userId)],
)

/** Links between accounts at outside issuers and local users. */
export const identities = sqliteTable(
  "auth_identities",
  { issuer: text("issuer").notNull(), subject: text("subject").notNull(), userId: userId().notNull() },
  (t) => [primaryKey({ columns: [t.issuer, t.subject] }), index("auth_identities_user").on(t.userId)],
)

export const totp = sqliteTable("auth_totp", {
  userId: userId().primaryKey(),
  /** Sealed. */
  secret: text("secret").notNull(),
  confirmed: flag("confirmed"),
  /** The time step of the last accepted code; no earlier or equal one is accepted again. */
  lastStep: integer("last_step").notNull(),
})

export const recoveryCodes = sqliteTable(
  "auth_recovery_codes",
  { userId: userId().notNull(), hash: text("hash").notNull() },
  (t) => [primaryKey({ columns: [t.userId, t.hash] })],
)

/** Single-use tokens, stored hashed. */
export const tickets = sqliteTable(
  "auth_tickets",
  {
    hash: text("hash").primaryKey(),
    purpose: text("purpose", { enum: ["reset", "verify", "recover", "invite", "invite-mailed"] }).notNull(),
    userId: userId(),
    expiresAt: time("expires_at"),
  },
  (t) => [index("auth_tickets_user").on(t.userId), index("auth_tickets_expiry").on(t.expiresAt)],
)

/** Attempts within a window, and hourly login totals. */
export const counters = sqliteTable(
  "auth_counters",
  { key: text("key").primaryKey(), count: integer("count").notNull(), expiresAt: time("expires_at") },
  (t) => [index("auth_counters_expiry").on(t.expiresAt)],
)

/** Random values rather than counts, so that a restored database never repeats one with other contents. */
export const versions = sqliteTable("auth_versions", {
  name: text("name").primaryKey(),
  version: text("version").notNull(),
})

export const changes = sqliteTable("auth_changes", {
  seq: integer("seq").primaryKey(),
  /** Tells this entry from one that has its number in another history of the database. */
  nonce: text("nonce").notNull(),
  target: text("target").notNull(),
  at: time("at"),
})

export const audit = sqliteTable(
  "auth_audit",
  {
    id: integer("id").primaryKey(),
    at: time("at"),
    action: text("action").notNull(),
    actorId: text("actor_id"),
    actor: text("actor"),
    targetId: text("target_id"),
    target: text("target"),
    before: text("before", { mode: "json" }),
    after: text("after", { mode: "json" }),
    address: text("address"),
    requestId: text("request_id"),
  },
  (t) => [index("auth_audit_at").on(t.at), index("auth_audit_action").on(t.action, t.at)],
)
