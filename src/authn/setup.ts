import { asDeclared, codeRolesOf, problemWith, readRoles } from "../authz/code-roles.ts"
import { profileWithRoles, runAfter } from "../authz/lifecycle.ts"
import { findUser } from "../authz/membership.ts"
import { CHANGED_MEANWHILE, without } from "../authz/races.ts"
import { granting } from "../authz/role-edit.ts"
import { POLICY } from "../authz/roles.ts"
import type { RequestContext } from "../context.ts"
import { guardNeedsSetup, markAdministered, SETUP_DONE, selectNeedsSetup } from "../db/administrators.ts"
import { deleteApiKeysOf, deleteIdentitiesOf, deleteTotp } from "../db/credentials.ts"
import type { Role } from "../db/roles.ts"
import { blankRole, guardRoleNameFree, hasRevision, insertRoles, selectRoles } from "../db/roles.ts"
import type { Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import { selectTicket, spendTicket } from "../db/tickets.ts"
import { insertUserRoles, selectUser, withLoginName } from "../db/users.ts"
import { type Refusal, toError } from "../errors.ts"
import { sameSecret, sha256 } from "../secrets.ts"
import { impliesEverything } from "../shiro/index.ts"
import type { UserWithRoles } from "../types/user.ts"
import { changeUser } from "./change-user.ts"
import { changingCredentials } from "./credentials.ts"
import { hasherOf } from "./hooks.ts"
import { checkNewPassword } from "./new-password.ts"
import { addUser } from "./new-user.ts"
import { forgetCodeGuesses, throttleAddress } from "./throttle.ts"

export interface SetupRequest {
  token: string
  username: string
  password: string
  email?: string | null
}

const WRONG_TOKEN: Refusal = {
  code: "forbidden",
  message: "The setup token is wrong, has expired or was used.",
}

/**
 * Makes an administrator. SETUP_TOKEN does so once, while there has never been one. A recovery ticket, which only
 * someone with access to the database can write, does so at any time, and takes over the account if it exists.
 */
export async function setUp(ctx: RequestContext, { token, ...input }: SetupRequest): Promise<UserWithRoles> {
  const { db } = ctx.store
  await throttleAddress(ctx, "setup")
  const claim = { hash: sha256(token), purpose: "recover", now: ctx.now() } as const
  const [[ticket], [existing], [adminRow], [state]] = await readRoles(ctx, [
    selectTicket(db, claim),
    selectUser(db, withLoginName(input.username)),
    selectRoles(db, ["admin"]),
    selectNeedsSetup(db, codeRolesOf(ctx)),
  ])
  const { setupToken } = ctx.settings
  if (!ticket && !(setupToken && sameSecret(token, setupToken))) throw toError(WRONG_TOKEN)
  if (!ticket && !state?.needsSetup) throw toError(SETUP_DONE)
  // A recovered account may be named by its address, and keeps its username.
  const username = (ticket && existing?.username) || input.username
  await checkNewPassword(ctx, input.password, { username, email: input.email }, "password")

  const { role, statements } = roleOfAdministrator(ctx, adminRow && asDeclared(ctx, adminRow))
  const guards = [
    ...(ticket ? spendTicket(db, claim, WRONG_TOKEN) : [guardNeedsSetup(db, codeRolesOf(ctx))]),
    ...statements,
  ]
  const giving = ({ id }: { id: string }): Statement[] => [
    insertUserRoles(db, [{ userId: id, roleId: role.id }]),
  ]
  const action = ticket ? "setup.recover" : "setup.first"
  const details = { role: role.name }
  if (!ticket || !existing) {
    // Given again after the hooks, which cannot take it away.
    const alongside = { ...POLICY, before: guards, after: giving, details }
    const { id } = await addUser(
      ctx,
      { actor: "self", action },
      { ...input, emailVerified: true },
      [role],
      alongside,
    )
    return findUser(ctx, id)
  }

  // The account may have been in other hands, so every other way into it goes, its e-mail address included.
  const { email = null, password } = input
  const cause = { actor: existing, action }
  const user = await changeUser(ctx, {
    ...cause,
    ...POLICY,
    user: existing,
    changes: {
      email,
      emailVerified: email !== null,
      status: "active",
      passwordChanged: true,
      mustChangePassword: false,
      totpEnabled: false,
    },
    guards,
    statements: [
      ...changingCredentials(ctx, existing.id, { passwordHash: await hasherOf(ctx).hash(password) }),
      ...deleteTotp(db, existing.id),
      forgetCodeGuesses(ctx, existing.id),
      deleteApiKeysOf(db, existing.id),
      deleteIdentitiesOf(db, existing.id),
      ...giving(existing),
      markAdministered(db, codeRolesOf(ctx)),
    ],
    details,
  })
  const added = without(user.roles, existing.roles)
  if (added.length > 0) {
    await runAfter(ctx, "afterUserRolesChange", cause, {
      user: profileWithRoles(ctx, user),
      added,
      removed: [],
    })
  }
  return user
}

/**
 * A role named admin that lacks `*` is left as it is: adding `*` would promote everyone who holds it.
 * So is one that inherits, since what it inherits may be why nobody can sign in.
 */
function roleOfAdministrator(
  ctx: RequestContext,
  admin: Role | undefined,
): { role: Role; statements: Statement[] } {
  const { db } = ctx.store
  if (admin?.permissions.some(impliesEverything) && admin.inherits.length === 0 && !problemWith(ctx, admin)) {
    return { role: admin, statements: admin.inCode ? [] : [guard(db, hasRevision(admin), CHANGED_MEANWHILE)] }
  }
  const name = admin ? `admin-${crypto.randomUUID().slice(0, 8)}` : "admin"
  const role = { ...blankRole(name, ctx.now()), description: "Can do everything" }
  return {
    role,
    statements: [guardRoleNameFree(db, name), insertRoles(db, [role]), ...granting(db, role.id, ["*"])],
  }
}
