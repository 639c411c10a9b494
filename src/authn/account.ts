import { audited } from "../authz/audit.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import { deleteApiKeysOf } from "../db/api-keys.ts"
import { deleteIdentitiesOf } from "../db/identities.ts"
import { selectRoleIds } from "../db/roles.ts"
import { guardCredentialsUnchanged, type Profile, type UserWithRoles } from "../db/users.ts"
import { invalidField, PortcullisError } from "../errors.ts"
import { foldName } from "../names.ts"
import { misconfigured } from "../settings.ts"
import { confirmPassword } from "./check-password.ts"
import { changingCredentials } from "./credentials.ts"
import { offerVerification } from "./mailed-links.ts"
import { checkNewPassword } from "./password-policy.ts"
import type { AuthnScope } from "./scope.ts"
import { hashPassword } from "./scrypt.ts"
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

export async function register(scope: AuthnScope, registration: Registration): Promise<UserWithRoles> {
  const { registrationOpen, defaultRoles } = scope.settings
  if (!registrationOpen) throw new PortcullisError("forbidden", "Registration is closed.")
  await throttleAddress(scope, "register")

  const [roles] = await scope.store.batch([selectRoleIds(scope.store.db, defaultRoles)])
  const missing = defaultRoles.find(
    (wanted) => !roles.some(({ name }) => foldName(name) === foldName(wanted)),
  )
  if (missing) throw misconfigured("DEFAULT_ROLES", `there is no role "${missing}"`)

  await checkNewPassword(scope, registration.password, registration, "password")
  const adding = addingUser(scope, registration, roles)
  const user = await storeUser(scope, adding.user, "user.register", adding)
  offerVerification(scope, user)
  return user
}

/** The e-mail address can reset the password, so changing it takes the password. */
export async function editProfile(
  scope: AuthnScope,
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
    guards.push(
      guardCredentialsUnchanged(scope.store.db, await confirmPassword(scope, subject, currentPassword)),
    )
  } else {
    // A respelling of the same mailbox changes nothing.
    delete fields.email
  }

  const changes = readdressed ? { ...fields, emailVerified: false } : fields
  const user = { ...before, ...changes, updatedAt: scope.now() }
  const event = {
    action: "user.update",
    target: user,
    before: auditedFields(before),
    after: auditedFields(user),
  }
  await commit(
    scope,
    [...guards, ...changingProfile(scope, before, changes), audited(scope, subject, event)],
    {
      targets: [userTarget(user.id)],
    },
  )
  if (readdressed) offerVerification(scope, user)
  return user
}

export interface PasswordChange {
  currentPassword: string
  newPassword: string
  /** What else ends, for an owner who fears that someone has been in the account. */
  revoke?: readonly ("keys" | "links" | "session")[]
}

export async function changePassword(
  scope: AuthnScope,
  subject: KnownSubject,
  { currentPassword, newPassword, revoke = [] }: PasswordChange,
): Promise<void> {
  const { db } = scope.store
  const account = await confirmPassword(scope, subject, currentPassword)
  await checkNewPassword(scope, newPassword, account, "newPassword")
  await commit(
    scope,
    [
      guardCredentialsUnchanged(db, account),
      ...changingCredentials(
        scope,
        account.id,
        { passwordHash: hashPassword(newPassword) },
        revoke.includes("session") ? null : subject.sessionId,
      ),
      ...(revoke.includes("keys") ? [deleteApiKeysOf(db, account.id)] : []),
      ...(revoke.includes("links") ? [deleteIdentitiesOf(db, account.id)] : []),
      audited(scope, subject, { action: "password.change", target: account, after: { revoke } }),
    ],
    { targets: [userTarget(account.id)] },
  )
}
