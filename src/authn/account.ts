import { findUser } from "../authz/membership.ts"
import { checkUserMayWrite } from "../authz/metadata.ts"
import { CHANGED_MEANWHILE, retryingRaces } from "../authz/races.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import { deleteApiKeysOf, deleteIdentitiesOf } from "../db/credentials.ts"
import type { Statement } from "../db/statement.ts"
import { guardCredentialsUnchanged } from "../db/users.ts"
import { invalidField, PortcullisError } from "../errors.ts"
import type { Metadata } from "../types/register.ts"
import type { Profile, UserWithRoles } from "../types/user.ts"
import { changeUser } from "./change-user.ts"
import { confirmPassword } from "./check-password.ts"
import { changingCredentials } from "./credentials.ts"
import { findDefaultRoles } from "./default-roles.ts"
import { authnHooksOf, hasherOf } from "./hooks.ts"
import { checkNewPassword, choosingPassword } from "./new-password.ts"
import { addUser } from "./new-user.ts"
import { throttleAddress } from "./throttle.ts"
import { differs } from "./user-fields.ts"

// What users do to their own accounts.

export interface Registration {
  username: string
  email: string
  password: string
  displayName?: string | null
  metadata?: Metadata
}

export interface ProfileEdit extends Partial<Pick<Profile, "email" | "displayName" | "avatar" | "metadata">> {
  currentPassword?: string
}

export async function register(ctx: RequestContext, registration: Registration): Promise<UserWithRoles> {
  if (!ctx.settings.registrationOpen) throw new PortcullisError("forbidden", "Registration is closed.")
  checkUserMayWrite(ctx, registration.metadata)
  await throttleAddress(ctx, "register")

  const roles = await findDefaultRoles(ctx)
  await checkNewPassword(ctx, registration.password, registration, "password")
  const user = await addUser(
    ctx,
    { actor: "self", action: "user.register" },
    { metadata: {}, ...registration },
    roles,
  )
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
  checkUserMayWrite(ctx, fields.metadata)
  const readdressed = differs(fields.email, subject.user.email)
  const guards: Statement[] = []
  if (readdressed) {
    if (currentPassword === undefined)
      throw invalidField("currentPassword", "is needed to change the e-mail address")
    guards.push(guardCredentialsUnchanged(ctx.store.db, await confirmPassword(ctx, subject, currentPassword)))
  } else {
    // A respelling of the same mailbox changes nothing.
    delete fields.email
  }

  const changes = readdressed ? { ...fields, emailVerified: false } : fields
  const user = await retryingRaces(async () => {
    // The subject's metadata has been through the schema, which may have hidden stored fields.
    const { roles: _, ...before } = await findUser(ctx, subject.id)
    if (readdressed && before.email !== subject.user.email)
      throw new PortcullisError("conflict", CHANGED_MEANWHILE.message)
    return changeUser(ctx, { actor: subject, action: "user.update", user: before, changes, guards })
  })
  if (user.email !== subject.user.email) announceAddress(ctx, user)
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
  // A change is forced because someone else knows the password, and they may have made keys.
  const losesKeys = revoke.includes("keys") || account.mustChangePassword
  await changeUser(ctx, {
    actor: subject,
    action: "password.change",
    user: account,
    changes: await choosingPassword(ctx, account, newPassword),
    guards: [guardCredentialsUnchanged(db, account)],
    statements: [
      ...changingCredentials(
        ctx,
        account.id,
        { passwordHash: await hasherOf(ctx).hash(newPassword) },
        revoke.includes("session") ? null : subject.sessionId,
      ),
      ...(losesKeys ? [deleteApiKeysOf(db, account.id)] : []),
      ...(revoke.includes("links") ? [deleteIdentitiesOf(db, account.id)] : []),
    ],
    details: revoke.length > 0 ? { revoke } : undefined,
  })
}

/** Tells the features that a user has a new, unverified address. `mail()` then sends a link to it. */
export function announceAddress(ctx: RequestContext, user: Profile): void {
  for (const feature of authnHooksOf(ctx.instance)) feature.onNewAddress?.(ctx, user)
}
