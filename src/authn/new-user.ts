import { amendedNewUser } from "../authz/amendments.ts"
import type { Actor } from "../authz/audit.ts"
import { audited } from "../authz/audit.ts"
import { checkUsable, codeRolesOf } from "../authz/code-roles.ts"
import { findRoleIds } from "../authz/find-roles.ts"
import type { Cause } from "../authz/lifecycle.ts"
import { profileWithRoles, runAfter, runBefore } from "../authz/lifecycle.ts"
import { checkMetadataSize, mergeMetadata } from "../authz/metadata.ts"
import { without } from "../authz/races.ts"
import type { Changed } from "../cache/lease.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import { markAdministered } from "../db/administrators.ts"
import type { RoleRef } from "../db/roles.ts"
import type { Statement } from "../db/statement.ts"
import { guardNamesFree, insertUsers, replaceUserRoles } from "../db/users.ts"
import type { UserWithRoles } from "../types/user.ts"
import { newCredentialStamp } from "./credentials.ts"
import type { UserEdit } from "./user-fields.ts"
import { auditedFields, differs, storedPassword } from "./user-fields.ts"

export interface NewUser extends UserEdit {
  username: string
  roles?: readonly string[]
}

/** A user who is about to be stored. */
export interface Proposal {
  readonly user: UserWithRoles
  /** What the hooks want in the batch, after the user's own rows. */
  readonly statements: Statement[]
}

/**
 * Asks the hooks about a new user, and checks the metadata. A user who comes with no `metadata` at all, such as the
 * first administrator, is let in even if the schema wants some. With no `cause` nothing is asked, as for a dry run.
 */
export async function proposeUser(
  ctx: RequestContext,
  cause: Cause | null,
  input: NewUser,
  id: string,
): Promise<Proposal> {
  const now = ctx.now()
  const proposed: UserWithRoles = {
    id,
    username: input.username,
    email: input.email ?? null,
    emailVerified: Boolean(input.email && input.emailVerified),
    displayName: input.displayName ?? null,
    avatar: input.avatar ?? null,
    status: input.status ?? "active",
    createdAt: now,
    updatedAt: now,
    totpEnabled: false,
    mustChangePassword: input.mustChangePassword ?? false,
    metadata: input.metadata ?? {},
    roles: [...(input.roles ?? [])],
  }
  if (!cause) return { user: proposed, statements: [] }
  checkMetadataSize(proposed.metadata)
  const { facts, statements } = await runBefore(
    ctx,
    "beforeUserCreate",
    cause,
    { user: proposed },
    ({ user }, returned) => {
      const { metadata, roles = user.roles, ...fields } = amendedNewUser(returned, [user])
      const emailVerified = user.emailVerified && !differs(fields.email, user.email)
      return {
        user: {
          ...user,
          ...fields,
          emailVerified,
          roles: [...roles],
          metadata: { ...user.metadata, ...metadata },
        },
      }
    },
  )
  const isGiven = input.metadata !== undefined || Object.keys(facts.user.metadata).length > 0
  const metadata = isGiven ? await mergeMetadata(ctx, {}, facts.user.metadata) : {}
  return { user: { ...facts.user, metadata }, statements }
}

/**
 * The one way in which a single user is made. `roles` are those of `input`, already looked up.
 * The last argument puts other statements into the same transaction.
 */
export async function addUser(
  ctx: RequestContext,
  { actor, action }: { actor: Actor | "self"; action: string },
  input: Omit<NewUser, "roles">,
  roles: readonly RoleRef[],
  { before = [], after = () => [], versions, details }: Alongside = {},
): Promise<UserWithRoles> {
  const { db } = ctx.store
  const id = crypto.randomUUID()
  const cause = { action, actor: actor === "self" ? { id, username: input.username } : actor }
  const names = roles.map(({ name }) => name)
  const proposal = await proposeUser(ctx, cause, { ...input, roles: names }, id)
  const kept = roles.filter(({ name }) => proposal.user.roles.includes(name))
  const more = await findRoleIds(ctx, without(proposal.user.roles, names), "roles")
  const held = [...new Map([...kept, ...more].map((role) => [role.id, role])).values()]
  checkUsable(ctx, held)

  const user = { ...proposal.user, roles: held.map(({ name }) => name).sort() }
  const passwordHash = (await storedPassword(ctx, id, input)) ?? null
  await commit(
    ctx,
    [
      ...before,
      ...guardNamesFree(db, id, user),
      insertUsers(db, [{ ...user, passwordHash, credentialStamp: newCredentialStamp() }]),
      ...replaceUserRoles(db, id, held),
      ...after(user),
      markAdministered(db, codeRolesOf(ctx)),
      ...proposal.statements,
      ...(details === null
        ? []
        : [audited(ctx, cause.actor, { action, target: user, after: details ?? auditedFields(user) })]),
    ],
    { targets: [userTarget(id)], versions },
  )
  await announceUser(ctx, cause, user)
  return user
}

export interface Alongside extends Pick<Changed, "versions"> {
  before?: readonly Statement[]
  after?(user: UserWithRoles): Statement[]
  /** For the audit log, in place of the user's fields. Null writes no row. */
  details?: object | null
}

export function announceUser(ctx: RequestContext, cause: Cause, user: UserWithRoles): Promise<void> {
  return runAfter(ctx, "afterUserCreate", cause, { user: profileWithRoles(ctx, user) })
}
