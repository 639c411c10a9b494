import {
  audited,
  CHANGED_MEANWHILE,
  createUser,
  findUser,
  guard,
  inBackground,
  invalidField,
  type KnownSubject,
  type Metadata,
  managingUser,
  type Refusal,
  type RequestContext,
  randomText,
  settingsOf,
  sha256,
  type UserWithRoles,
} from "../../kit/index.ts"
import { linkTo, mailerIfAny, mailLink } from "../mail/index.ts"
import {
  deleteLinksOf,
  insertLink,
  isInvitable,
  linkExists,
  selectInvitable,
  selectLinksOf,
} from "./queries.ts"
import { invitationSettings } from "./settings.ts"

export interface Invitee {
  username?: string
  email?: string
  displayName?: string | null
  roles?: readonly string[]
  metadata?: Metadata
}

export interface Invitation {
  user: UserWithRoles
  link: string
  expiresAt: number
  mailed: boolean
}

interface Link {
  token: string
  hash: string
  expiresAt: number
}

const NOT_INVITABLE: Refusal = {
  code: "conflict",
  message: "This user is locked, or already has a way to sign in, so they cannot be invited.",
}

/** Makes a user who has no password, and a link with which they choose one. */
export async function invite(
  ctx: RequestContext,
  actor: KnownSubject,
  invitee: Invitee,
  send: boolean,
): Promise<Invitation> {
  const username = invitee.username ?? invitee.email
  if (username === undefined) throw invalidField("email", "is needed if there is no username")
  if (send) checkCanMail(ctx, invitee.email)
  const link = newLink(ctx)
  const user = await createUser(
    ctx,
    actor,
    { ...invitee, username, emailVerified: false },
    {
      action: "user.invite",
      after: ({ id }) => [
        insertLink(ctx.store.db, { hash: link.hash, expiresAt: link.expiresAt, userId: id }),
      ],
    },
  )
  return handOver(ctx, user, link, send)
}

/** Gives a new link, and voids the earlier ones. */
export async function inviteAgain(
  ctx: RequestContext,
  actor: KnownSubject,
  userId: string,
  send: boolean,
): Promise<Invitation> {
  const { db } = ctx.store
  const link = newLink(ctx)
  const user = await managingUser(ctx, actor, userId, undefined, async ({ user, guards }) => {
    if (send) checkCanMail(ctx, user.email)
    await ctx.store.batch([
      ...guards,
      guard(db, isInvitable(userId), NOT_INVITABLE),
      deleteLinksOf(db, userId),
      insertLink(db, { hash: link.hash, expiresAt: link.expiresAt, userId }),
      audited(ctx, actor, { action: "invitation.renew", target: user }),
    ])
    return user
  })
  return handOver(ctx, user, link, send)
}

export function withdraw(ctx: RequestContext, actor: KnownSubject, userId: string): Promise<void> {
  return managingUser(ctx, actor, userId, undefined, async ({ user, guards }) => {
    await ctx.store.batch([
      ...guards,
      deleteLinksOf(ctx.store.db, userId),
      audited(ctx, actor, { action: "invitation.withdraw", target: user }),
    ])
  })
}

export async function invitationOf(
  ctx: RequestContext,
  userId: string,
): Promise<{ invitable: boolean; expiresAt: number | null }> {
  const { db } = ctx.store
  await findUser(ctx, userId)
  const [[invitable], [link]] = await ctx.store.batch([
    selectInvitable(db, userId),
    selectLinksOf(db, userId, ctx.now()),
  ])
  return { invitable: invitable !== undefined, expiresAt: invitable && link ? link.expiresAt : null }
}

function checkCanMail(ctx: RequestContext, email: string | null | undefined): void {
  if (!email) throw invalidField("send", "needs an e-mail address")
  if (!sendsMail(ctx)) throw invalidField("send", "needs mail to be set up")
}

function sendsMail(ctx: RequestContext): boolean {
  return ctx.instance.features.some(({ name }) => name === "mail") && mailerIfAny(ctx) !== undefined
}

function newLink(ctx: RequestContext): Link {
  const token = randomText(32)
  return {
    token,
    hash: sha256(token),
    expiresAt: ctx.now() + settingsOf(ctx, invitationSettings).inviteLinkSeconds * 1000,
  }
}

/** The mail has a token of its own, which the inviter never sees. If it fails, they still have theirs to pass on. */
async function handOver(
  ctx: RequestContext,
  user: UserWithRoles,
  { token, hash, expiresAt }: Link,
  send: boolean,
): Promise<Invitation> {
  const { inviteUrl: page, inviteLinkSeconds: seconds } = settingsOf(ctx, invitationSettings)
  const request = { purpose: "invite", page, seconds } as const
  let mailed = false
  // A hook may have removed the address, or locked the user.
  if (send && user.email && user.status === "active") {
    // The mail must not bring back an invitation that has just been withdrawn or replaced.
    const mailing = mailLink(ctx, user, {
      ...request,
      guards: [guard(ctx.store.db, linkExists(hash), CHANGED_MEANWHILE)],
    })
    // This logs the cause of a failure.
    inBackground(ctx, "invite_mail", mailing)
    mailed = await mailing.then(
      () => true,
      () => false,
    )
  }
  return { user, link: linkTo(ctx, request, token), expiresAt, mailed }
}
