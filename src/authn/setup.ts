import { audited } from "../authz/audit.ts"
import { findUser } from "../authz/membership.ts"
import { CHANGED_MEANWHILE } from "../authz/races.ts"
import { blankRole, granting, POLICY } from "../authz/roles.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import { guardNeedsSetup, markAdministered, SETUP_DONE, selectNeedsSetup } from "../db/administrators.ts"
import { deleteApiKeysOf, deleteIdentitiesOf, deleteTotp } from "../db/credentials.ts"
import { guardRoleNameFree, hasRevision, insertRoles, selectRoles } from "../db/roles.ts"
import type { Statement } from "../db/statement.ts"
import { guard } from "../db/store.ts"
import { selectTicket, spendTicket } from "../db/tickets.ts"
import { insertUserRoles, selectUser, type UserWithRoles, withLoginName } from "../db/users.ts"
import { type Refusal, toError } from "../errors.ts"
import { hashPassword } from "../passwords/scrypt.ts"
import { sameSecret, sha256 } from "../secrets.ts"
import { impliesEverything } from "../shiro/index.ts"
import { changingCredentials } from "./credentials.ts"
import { checkNewPassword } from "./new-password.ts"
import { forgetCodeGuesses, throttleAddress } from "./throttle.ts"
import { addingUser, changingProfile } from "./users.ts"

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
  const [[ticket], [existing], [adminRole], [state]] = await ctx.store.batch([
    selectTicket(db, claim),
    selectUser(db, withLoginName(input.username)),
    selectRoles(db, ["admin"]),
    selectNeedsSetup(db),
  ])
  const { setupToken } = ctx.settings
  if (!ticket && !(setupToken && sameSecret(token, setupToken))) throw toError(WRONG_TOKEN)
  if (!ticket && !state?.needsSetup) throw toError(SETUP_DONE)
  // A recovered account may be named by its address, and keeps its username.
  const username = (ticket && existing?.username) || input.username
  await checkNewPassword(ctx, input.password, { username, email: input.email }, "password")

  // A role named admin that lacks `*` is left as it is: adding `*` would promote everyone who holds it.
  // So is one that inherits, since what it inherits may be why nobody can sign in.
  const isUsable = adminRole?.permissions.some(impliesEverything) && adminRole.inherits.length === 0
  const newName = adminRole ? `admin-${crypto.randomUUID().slice(0, 8)}` : "admin"
  const role =
    adminRole && isUsable ? adminRole : { ...blankRole(newName, ctx.now()), description: "Can do everything" }
  const { user, statements } =
    ticket && existing
      ? { user: existing, statements: restoring(ctx, existing, input) }
      : addingUser(ctx, { ...input, emailVerified: true }, [])

  await commit(
    ctx,
    [
      ...(ticket ? spendTicket(db, claim, WRONG_TOKEN) : [guardNeedsSetup(db)]),
      ...(isUsable
        ? [guard(db, hasRevision(role), CHANGED_MEANWHILE)]
        : [guardRoleNameFree(db, role.name), insertRoles(db, [role]), ...granting(db, role.id, ["*"])]),
      ...statements,
      insertUserRoles(db, [{ userId: user.id, roleId: role.id }]),
      markAdministered(db),
      audited(ctx, user, {
        action: ticket ? "setup.recover" : "setup.first",
        target: user,
        after: { role: role.name },
      }),
    ],
    { ...POLICY, targets: [userTarget(user.id)] },
  )
  return findUser(ctx, user.id)
}

/** The account may have been in other hands, so every other way into it goes, its e-mail address included. */
function restoring(
  ctx: RequestContext,
  user: UserWithRoles,
  { password, email = null }: Omit<SetupRequest, "token">,
): Statement[] {
  const { db } = ctx.store
  const userId = user.id
  return [
    ...changingProfile(ctx, user, { email, emailVerified: email !== null }),
    ...changingCredentials(ctx, userId, { passwordHash: hashPassword(password), status: "active" }),
    ...deleteTotp(db, userId),
    forgetCodeGuesses(ctx, userId),
    deleteApiKeysOf(db, userId),
    deleteIdentitiesOf(db, userId),
  ]
}
