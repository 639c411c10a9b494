import {
  deleteApiKeysOf,
  guardCredentialsUnchanged,
  holdsTicket,
  selectUser,
  spendTicket,
  withResettableEmail,
} from "../../kit/db.ts"
import {
  blame,
  changeUser,
  changingCredentials,
  choosingPassword,
  confirmPassword,
  hasherOf,
  inBackground,
  invalidField,
  PortcullisError,
  type Profile,
  type RequestContext,
  setting,
  settingsOf,
  sha256,
  throttleAddress,
  toError,
  type UserChange,
  type UserWithRoles,
} from "../../kit/index.ts"
import { mailerIfAny, mailerOf } from "./mailer.ts"
import type { Mail } from "./message.ts"
import { mailLink } from "./send-link.ts"
import { mailSettings } from "./settings.ts"

// Password reset and e-mail verification: both prove that someone reads the user's mail.

const VERIFY_LINK_SECONDS = setting.DAY
const DEAD_LINK = blame("invalid_request", "token", "This link is wrong, has expired or was already used.")

/** Everything that depends on the address happens after the answer, so neither it nor its timing tells anything. */
export async function requestReset(ctx: RequestContext, email: string): Promise<void> {
  mailerOf(ctx)
  await throttleAddress(ctx, "reset")
  const { resetUrl: page, resetLinkSeconds: seconds } = settingsOf(ctx, mailSettings)
  const mailIfKnown = async (): Promise<void> => {
    const [[user]] = await ctx.store.batch([selectUser(ctx.store.db, withResettableEmail(email))])
    if (user?.status === "active")
      await mailLink(ctx, user, { purpose: "reset", page, seconds, byStranger: true })
  }
  inBackground(ctx, "reset_mail", mailIfKnown())
}

/** Signs nobody in and leaves the second factor alone. Whoever had the old password may have made keys, so they go. */
export async function resetPassword(ctx: RequestContext, token: string, newPassword: string): Promise<void> {
  await redeem(ctx, token, "reset", "password.reset", async (user) => {
    return {
      changes: { emailVerified: true, ...(await choosingPassword(ctx, user, newPassword)) },
      statements: [
        ...changingCredentials(ctx, user.id, { passwordHash: await hasherOf(ctx).hash(newPassword) }),
        deleteApiKeysOf(ctx.store.db, user.id),
      ],
    }
  })
}

export async function requestVerification(ctx: RequestContext, user: Profile): Promise<void> {
  if (!user.email || user.emailVerified)
    throw new PortcullisError("conflict", "There is no address to verify.")
  await mailVerification(ctx, user)
}

/** Mails a link for a new address, where mail is set up. */
export function offerVerification(ctx: RequestContext, user: Profile): void {
  if (mailerIfAny(ctx)) inBackground(ctx, "verify_mail", mailVerification(ctx, user))
}

/** For someone who cannot sign in. Like a reset request, it tells nothing about the address. */
export async function resendVerification(ctx: RequestContext, email: string): Promise<void> {
  if (!settingsOf(ctx, mailSettings).requireVerifiedEmail)
    throw new PortcullisError("forbidden", "Sign in, and ask for the link from your account.")
  await throttleAddress(ctx, "reset")
  const mailIfWaiting = async (): Promise<void> => {
    const [[user]] = await ctx.store.batch([selectUser(ctx.store.db, withResettableEmail(email))])
    if (user?.status === "active" && !user.emailVerified) await mailVerification(ctx, user, true)
  }
  inBackground(ctx, "verify_mail", mailIfWaiting())
}

interface Verification {
  token: string
  password?: string
  /** If given, they must be the account's owner, or know its password. */
  caller?: { id: string | null }
}

/**
 * Someone can register another person's address, and would pass as them once they clicked the link. So where
 * verifying lets an account in, it always takes the account's password too.
 */
export function verifyEmail(
  ctx: RequestContext,
  { token, password, caller }: Verification,
): Promise<UserWithRoles> {
  if (password === undefined && settingsOf(ctx, mailSettings).requireVerifiedEmail)
    throw invalidField("password", "is needed")
  return redeem(ctx, token, "verify", "email.verify", async (user) => {
    if (password === undefined && caller && caller.id !== user.id) throw invalidField("password", "is needed")
    const account =
      password === undefined ? undefined : await confirmPassword(ctx, { ...user, sessionId: null }, password)
    return {
      changes: { emailVerified: true },
      statements: account ? [guardCredentialsUnchanged(ctx.store.db, account)] : [],
    }
  })
}

function mailVerification(ctx: RequestContext, user: Profile, byStranger = false): Promise<void> {
  const page = settingsOf(ctx, mailSettings).verifyUrl
  return mailLink(ctx, user, { purpose: "verify", page, seconds: VERIFY_LINK_SECONDS, byStranger })
}

async function redeem(
  ctx: RequestContext,
  token: string,
  purpose: Mail["kind"],
  action: string,
  change: (user: Profile) => Promise<Pick<UserChange, "changes" | "statements">>,
): Promise<UserWithRoles> {
  const { db } = ctx.store
  await throttleAddress(ctx, "link")
  const claim = { hash: sha256(token), purpose, now: ctx.now() }
  const [[user]] = await ctx.store.batch([selectUser(db, holdsTicket(claim))])
  if (!user) throw toError(DEAD_LINK)
  return changeUser(ctx, {
    actor: user,
    action,
    user,
    guards: spendTicket(db, claim, DEAD_LINK),
    ...(await change(user)),
  })
}
