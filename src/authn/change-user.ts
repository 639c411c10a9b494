import { amendedProfile } from "../authz/amendments.ts"
import type { Actor } from "../authz/audit.ts"
import { audited } from "../authz/audit.ts"
import { keepingAnAdministrator } from "../authz/delegation.ts"
import type { Cause } from "../authz/lifecycle.ts"
import { profileOf, profileWithRoles, runAfter, runBefore } from "../authz/lifecycle.ts"
import { saveUser } from "../authz/membership.ts"
import { checkMetadataSize, mergeMetadata } from "../authz/metadata.ts"
import { CHANGED_MEANWHILE } from "../authz/races.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { Changed } from "../cache/lease.ts"
import type { RequestContext } from "../context.ts"
import { deleteEnrolment } from "../db/credentials.ts"
import type { Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import { deleteTicketsOf } from "../db/tickets.ts"
import * as table from "../db/users.ts"
import { invalidField } from "../errors.ts"
import { foldName } from "../names.ts"
import type { UserChanges } from "../types/hooks.ts"
import type { Profile, UserWithRoles } from "../types/user.ts"
import { newCredentialStamp } from "./credentials.ts"
import { auditedFields, differs } from "./user-fields.ts"

export interface UserChange extends Cause {
  /** The user as they were read from D1. Not a subject's, whose metadata may lack stored fields. */
  readonly user: Profile & { roles?: string[] }
  /** Profile fields are saved here. `passwordChanged` and `totpEnabled` only say what `statements` do. */
  readonly changes: UserChanges
  /** These go first in the batch. */
  readonly guards?: readonly Statement[]
  readonly statements?: readonly Statement[]
  /** For the audit row, beside the fields that changed. */
  readonly details?: object
  readonly versions?: Changed["versions"]
}

/** The one way in which a user is changed, so that the hooks and the audit log cannot be missed. */
export async function changeUser(ctx: RequestContext, change: UserChange): Promise<UserWithRoles> {
  const { actor, action, user, guards = [], statements = [], details, versions } = change
  const before = profileOf(ctx, user)
  if (change.changes.metadata) checkMetadataSize(change.changes.metadata)
  const hooked = await runBefore(
    ctx,
    "beforeUserUpdate",
    change,
    { user: before, changes: change.changes },
    amend,
  )
  const changes = withUsername(ctx, user, hooked.facts.changes)
  const { passwordChanged, totpEnabled, metadata, ...fields } = changes
  const columns = {
    ...fields,
    ...(metadata && { metadata: await mergeMetadata(ctx, user.metadata, metadata) }),
  }
  const writes =
    Object.keys(columns).length > 0 || action === "user.update" ? changingProfile(ctx, user, columns) : []

  const isEdit = action === "user.update" || hooked.facts.changes !== change.changes
  const after = { ...user, ...columns }
  const event = isEdit
    ? {
        before: auditedFields(user),
        after: { ...auditedFields(after), ...(passwordChanged && { passwordChanged }), ...details },
      }
    : { after: details }
  const saved = await saveUser(
    ctx,
    user.id,
    [
      ...guards,
      ...(changes.status === "locked" ? keepingAnAdministrator(ctx, rightsOf(actor), writes) : writes),
      ...statements,
      ...hooked.statements,
      audited(ctx, actor, { action, target: after, ...event }),
    ],
    versions,
  )
  await runAfter(ctx, "afterUserUpdate", change, { user: profileWithRoles(ctx, saved), before, changes })
  if (passwordChanged || totpEnabled !== undefined || changes.status === "locked") {
    await runAfter(ctx, "afterSignOut", change, { userId: user.id, sessionId: null })
  }
  return saved
}

type Proposed = { user: Profile; changes: UserChanges }

function amend({ user, changes }: Proposed, returned: unknown): Proposed {
  const { metadata, ...fields } = amendedProfile(returned, [user, changes])
  // Whoever vouched for an address did not see the one that the hook has put in its place.
  const isReaddressed = differs(fields.email, changes.email === undefined ? user.email : changes.email)
  return {
    user,
    changes: {
      ...changes,
      ...fields,
      ...(isReaddressed && { emailVerified: false }),
      ...(metadata && { metadata: { ...changes.metadata, ...metadata } }),
    },
  }
}

/** While USERNAME_FOLLOWS_EMAIL is on, a username that is the user's address changes with it. */
function withUsername(ctx: RequestContext, user: Profile, changes: UserChanges): UserChanges {
  const { email, username = user.username } = changes
  const follows =
    ctx.settings.usernameFollowsEmail && !differs(username, user.email) && differs(email, user.email)
  if (!follows) return changes
  if (!email) throw invalidField("email", "is also the username, so it cannot be removed")
  return { ...changes, username: email }
}

function rightsOf(actor: Actor): KnownSubject | null {
  return actor && "can" in actor ? (actor as KnownSubject) : null
}

/** An edit of one of these does more or less according to what it held, so that must not have changed. */
const GUARDED_FIELDS = ["username", "email", "emailVerified", "status"] as const

/** Statements for a profile edit. Links mailed to an address die when the address changes. */
function changingProfile(ctx: RequestContext, before: Profile, changes: table.ColumnChanges): Statement[] {
  const { db } = ctx.store
  const renamed = changes.username !== undefined && foldName(changes.username) !== foldName(before.username)
  const readdressed = differs(changes.email, before.email)
  const credentialStamp = renamed || readdressed ? newCredentialStamp() : undefined
  const read: table.StoredField[] = GUARDED_FIELDS.filter((field) => changes[field] !== undefined)
  if (changes.emailVerified !== undefined) read.push("email")
  if (changes.metadata) read.push("updatedAt")
  return [
    guard(db, table.hasSame(before, read), CHANGED_MEANWHILE),
    ...table.guardNamesFree(db, before.id, changes),
    table.updateUser(db, before.id, { ...changes, credentialStamp, updatedAt: ctx.now() }),
    ...(readdressed ? [deleteTicketsOf(db, before.id), deleteEnrolment(db, before.id)] : []),
    ...(changes.status && changes.status !== before.status ? [deleteTicketsOf(db, before.id, "verify")] : []),
  ]
}
