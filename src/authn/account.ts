import { audited } from "../authz/audit.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import { deleteApiKeysOf, deleteIdentitiesOf } from "../db/credentials.ts"
import { selectRoleIds } from "../db/roles.ts"
import { guardCredentialsUnchanged, type Profile, type UserWithRoles } from "../db/users.ts"
import { invalidField, misconfigured, PortcullisError } from "../errors.ts"
import { foldName } from "../names.ts"
import { hashPassword } from "../passwords/scrypt.ts"
import { confirmPassword } from "./check-password.ts"
import { changingCredentials } from "./credentials.ts"
import { authnHooksOf } from "./hooks.ts"
import { checkNewPassword } from "./new-password.ts"
import { throttleAddress } from "./throttle.ts"
import { addingUser, auditedFields, changingProfile, differs, storeUser } from "./users.ts"

// What users do to their own accounts.

export interface Registration {
  username: string
  email: string
  password: string
  displayName?: string | null
}

export interface ProfileEdit extends Partial<Pick<Profile, "email" | "displayName" | "avatar">> {
  currentPassword?: string
}

export async function register(ctx: RequestContext, registration: Registration): Promise<UserWithRoles> {
  const { registrationOpen, defaultRoles } = ctx.settings
  if (!registrationOpen) throw new PortcullisError("forbidden", "Registration is closed.")
  await throttleAddress(ctx, "register")

  const [roles] = await ctx.store.batch([selectRoleIds(ctx.store.db, defaultRoles)])
  const missing = defaultRoles.find(
    (wanted) => !roles.some(({ name }) => foldName(name) === foldName(wanted)),
  )
  if (missing) throw misconfigured("DEFAULT_ROLES", `there is no role "${missing}"`)

  await checkNewPassword(ctx, registration.password, registration, "password")
  const adding = addingUser(ctx, registration, roles)
  const user = await storeUser(ctx, adding.user, "user.register", adding)
  announceAddress(ctx, user)
  return user
}

/** The e-mail address can reset the password, so changing it takes the password. */
export async function editProfile(
  ctx: RequestContext,
  subject: KnownSubject,
  edit: ProfileEdit,
): Promise<Profile> {
  const { currentPassword, ...fields } = edit
  const before = subject.user
  const readdressed = differs(fields.email, before.email)
  const guards = []
  if (readdressed) {
    if (currentPassword === undefined)
      throw invalidField("currentPassword", "is needed to change the e-mail address")
    guards.push(guardCredentialsUnchanged(ctx.store.db, await confirmPassword(ctx, subject, currentPassword)))
  } else {
    // A respelling of the same mailbox changes nothing.
    delete fields.email
  }

  const changes = readdressed ? { ...fields, emailVerified: false } : fields
  const user = { ...before, ...changes, updatedAt: ctx.now() }
  const event = {
    action: "user.update",
    target: user,
    before: auditedFields(before),
    after: auditedFields(user),
  }
  await commit(ctx, [...guards, ...changingProfile(ctx, before, changes), audited(ctx, subject, event)], {
    targets: [userTarget(user.id)],
  })
  if (readdressed) announceAddress(ctx, user)
  return user
}

export interface PasswordChange {
  currentPassword: string
  newPassword: string
  /** What else ends, for an owner who fears that someone has been in the account. */
  revoke?: readonly ("keys" | "links" | "session")[]
}

export async function changePassword(
  ctx: RequestContext,
  subject: KnownSubject,
  { currentPassword, newPassword, revoke = [] }: PasswordChange,
): Promise<void> {
  const { db } = ctx.store
  const account = await confirmPassword(ctx, subject, currentPassword)
  await checkNewPassword(ctx, newPassword, account, "newPassword")
  await commit(
    ctx,
    [
      guardCredentialsUnchanged(db, account),
      ...changingCredentials(
        ctx,
        account.id,
        { passwordHash: hashPassword(newPassword) },
        revoke.includes("session") ? null : subject.sessionId,
      ),
      ...(revoke.includes("keys") ? [deleteApiKeysOf(db, account.id)] : []),
      ...(revoke.includes("links") ? [deleteIdentitiesOf(db, account.id)] : []),
      audited(ctx, subject, {
        action: "password.change",
        target: account,
        after: revoke.length > 0 ? { revoke } : undefined,
      }),
    ],
    { targets: [userTarget(account.id)] },
  )
}

function announceAddress(ctx: RequestContext, user: Profile): void {
  for (const feature of authnHooksOf(ctx.instance)) feature.onNewAddress?.(ctx, user)
}
