/**
 * Portcullis's tables as an app may read them, for joins and foreign keys. The columns that hold secrets are left
 * out, so `select()` cannot leak one. Write through `auth.api`, which also audits and revokes.
 *
 * @example
 * export const posts = sqliteTable("posts", { authorId: text().references(() => users.id, { onDelete: "cascade" }) })
 * db.select({ author: users.username }).from(posts).innerJoin(users, eq(users.id, posts.authorId))
 *
 * @module
 */
import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core"

export const users = sqliteTable("auth_users", {
  id: text("id").primaryKey(),
  username: text("username").notNull(),
  email: text("email"),
  emailVerified: integer("email_verified", { mode: "boolean" }).notNull(),
  displayName: text("display_name"),
  avatar: text("avatar"),
  status: text("status", { enum: ["active", "locked"] }).notNull(),
  /** As stored: the schema's defaults are not filled in. */
  metadata: text("metadata", { mode: "json" }).$type<Record<string, unknown>>().notNull(),
  createdAt: integer("created_at", { mode: "timestamp_ms" }).notNull(),
  updatedAt: integer("updated_at", { mode: "timestamp_ms" }).notNull(),
})

export const roles = sqliteTable("auth_roles", {
  id: text("id").primaryKey(),
  name: text("name").notNull(),
})

/** The roles that users were given, without those that they inherit. */
export const userRoles = sqliteTable("auth_user_roles", {
  userId: text("user_id").notNull(),
  roleId: text("role_id").notNull(),
})
