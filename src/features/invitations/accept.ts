import { eq } from "drizzle-orm"
import { selectUser, spendTicket, users } from "../../kit/db.ts"
import {
  announceAddress,
  blame,
  changeUser,
  changingCredentials,
  checkNewPassword,
  guard,
  hasherOf,
  type RequestContext,
  sha256,
  throttleAddress,
  toError,
  type UserWithRoles,
} from "../../kit/index.ts"
import { isInvitable, selectByHash, selectInvitable } from "./queries.ts"

const DEAD_LINK = blame(
  "invalid_request",
  "token",
  "This invitation is wrong, has expired or was already used.",
)

type Claim = Parameters<typeof spendTicket>[1]

/** The user whom a token invites. Looking uses nothing up. */
export async function findInvited(
  ctx: RequestContext,
  token: string,
): Promise<{ user: UserWithRoles; claim: Claim }> {
  const { db } = ctx.store
  await throttleAddress(ctx, "link")
  const now = ctx.now()
  const [[ticket]] = await ctx.store.batch([selectByHash(db, sha256(token), now)])
  if (!ticket?.userId) throw toError(DEAD_LINK)
  const [[user], [invitable]] = await ctx.store.batch([
    selectUser(db, eq(users.id, ticket.userId)),
    selectInvitable(db, ticket.userId),
  ])
  if (!user || !invitable) throw toError(DEAD_LINK)
  return { user, claim: { hash: ticket.hash, purpose: ticket.purpose, now } }
}

export async function accept(
  ctx: RequestContext,
  { token, password, displayName }: { token: string; password: string; displayName?: string },
): Promise<UserWithRoles> {
  const { db } = ctx.store
  const { user, claim } = await findInvited(ctx, token)
  await checkNewPassword(ctx, password, user, "password")
  const saved = await changeUser(ctx, {
    actor: user,
    action: "invitation.accept",
    user,
    changes: {
      passwordChanged: true,
      ...(displayName && { displayName }),
      ...(claim.purpose === "invite-mailed" && { emailVerified: true }),
    },
    guards: [...spendTicket(db, claim, DEAD_LINK), guard(db, isInvitable(user.id), DEAD_LINK)],
    statements: changingCredentials(ctx, user.id, { passwordHash: await hasherOf(ctx).hash(password) }),
  })
  // As after registering: a copied link says nothing about who reads the mail.
  if (saved.email && !saved.emailVerified) announceAddress(ctx, saved)
  return saved
}
