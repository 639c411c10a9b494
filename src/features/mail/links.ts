import {
  decrement,
  deleteApiKeysOf,
  deleteTicket,
  guardNoLiveTicket,
  holdsTicket,
  insertTicket,
  selectUser,
  spendTicket,
  withResettableEmail,
} from "../../kit/db.ts"
import {
  audited,
  blame,
  changeUser,
  changingCredentials,
  checkNewPassword,
  hashPassword,
  inBackground,
  PortcullisError,
  type Profile,
  type RequestContext,
  randomText,
  redact,
  type Statement,
  settingsOf,
  sha256,
  spend,
  throttleAddress,
  toError,
  type UserChange,
} from "../../kit/index.ts"
import { MAIL_LIMITS } from "./limits.ts"
import { mailerIfAny, mailerOf } from "./mailer.ts"
import type { Mail } from "./message.ts"
import { mailSettings } from "./settings.ts"

// Password reset and e-mail verification: both prove that someone reads the user's mail.

const HOUR_SECONDS = 3600
const VERIFY_LINK_SECONDS = 24 * HOUR_SECONDS
const LINKS = {
  reset: { subject: "Reset your password", action: "choose a new password" },
  verify: { subject: "Confirm your e-mail address", action: "confirm this address" },
} as const
const DEAD_LINK = blame("invalid_request", "token", "This link is wrong, has expired or was already used.")

/** Everything that depends on the address happens after the answer, so neither it nor its timing tells anything. */
export async function requestReset(ctx: RequestContext, email: string): Promise<void> {
  mailerOf(ctx)
  await throttleAddress(ctx, "reset")
  const mailIfKnown = async (): Promise<void> => {
    const [[user]] = await ctx.store.batch([selectUser(ctx.store.db, withResettableEmail(email))])
    if (user?.status === "active") await mailLink(ctx, user, "reset")
  }
  inBackground(ctx, "reset_mail", mailIfKnown())
}

/** Signs nobody in and leaves the second factor alone. Whoever had the old password may have made keys, so they go. */
export async function resetPassword(ctx: RequestContext, token: string, newPassword: string): Promise<void> {
  await redeem(ctx, token, "reset", "password.reset", async (user) => {
    await checkNewPassword(ctx, newPassword, user, "newPassword")
    return {
      changes: { emailVerified: true, passwordChanged: true },
      statements: [
        ...changingCredentials(ctx, user.id, { passwordHash: hashPassword(newPassword) }),
        deleteApiKeysOf(ctx.store.db, user.id),
      ],
    }
  })
}

export async function requestVerification(ctx: RequestContext, user: Profile): Promise<void> {
  if (!user.email || user.emailVerified)
    throw new PortcullisError("conflict", "There is no address to verify.")
  await mailLink(ctx, user, "verify")
}

/** Mails a link for a new address, where mail is set up. */
export function offerVerification(ctx: RequestContext, user: Profile): void {
  if (mailerIfAny(ctx)) inBackground(ctx, "verify_mail", mailLink(ctx, user, "verify"))
}

export async function verifyEmail(ctx: RequestContext, token: string): Promise<void> {
  await redeem(ctx, token, "verify", "email.verify", async () => ({ changes: { emailVerified: true } }))
}

async function mailLink(ctx: RequestContext, user: Profile, kind: Mail["kind"]): Promise<void> {
  const { store } = ctx
  const settings = settingsOf(ctx, mailSettings)
  const { db } = store
  const send = mailerOf(ctx)
  const { id: userId, email: to, username } = user
  if (!to) return

  const seconds = kind === "reset" ? settings.resetLinkSeconds : VERIFY_LINK_SECONDS
  const token = randomText(32)
  const ticket = { hash: sha256(token), purpose: kind, userId, expiresAt: ctx.now() + seconds * 1000 }
  const { guards, refund } = await allowMail(ctx, userId, kind)
  await store.batch([...guards, ...insertTicket(db, ticket, to)])

  // The token goes in the fragment, which browsers send to no server and so to no log.
  const page = settings[`${kind}Url`] ?? `${ctx.prefix}/console/${kind}`
  const link = new URL(`${page}#token=${token}`, ctx.settings.publicUrl).href
  const { subject, action } = LINKS[kind]
  const text = [
    `Open this link to ${action}:`,
    link,
    `It works once, for ${inWords(seconds)}. If you did not ask for it, ignore this message.`,
  ].join("\n\n")
  try {
    await send({ kind, to, username, subject, text, link }, ctx.env)
  } catch (error) {
    // In the background, so that a failure of D1 as well cannot hide the cause.
    inBackground(ctx, "mail_refund", store.batch([deleteTicket(db, ticket.hash), ...refund]))
    throw new PortcullisError("unavailable", "The mail could not be sent. Try again shortly.", {
      cause: redact(error, token),
    })
  }
  await store.batch([audited(ctx, null, { action: `mail.${kind}`, target: user })])
}

/**
 * Counts a mail to a user. Anyone can use up their reset mails, so past the allowance one more still goes whenever
 * they hold no live link: `guards` see to that. `refund` takes the count back.
 */
async function allowMail(
  ctx: RequestContext,
  userId: string,
  kind: Mail["kind"],
): Promise<{ guards: Statement[]; refund: Statement[] }> {
  const { db } = ctx.store
  const key = `mail:${kind}:${userId}`
  try {
    await spend(ctx, [{ key, limit: MAIL_LIMITS.mailsPerAccountPerHour, windowSeconds: HOUR_SECONDS }])
    return { guards: [], refund: [decrement(db, [key])] }
  } catch (error) {
    const isUsedUp = error instanceof PortcullisError && error.code === "too_many_requests"
    if (kind !== "reset" || !isUsedUp) throw error
    return { guards: [guardNoLiveTicket(db, { userId, purpose: kind, now: ctx.now() }, error)], refund: [] }
  }
}

function inWords(seconds: number): string {
  if (seconds === HOUR_SECONDS) return "an hour"
  if (seconds % HOUR_SECONDS === 0) return `${seconds / HOUR_SECONDS} hours`
  if (seconds === 60) return "a minute"
  return seconds % 60 === 0 ? `${seconds / 60} minutes` : `${seconds} seconds`
}

async function redeem(
  ctx: RequestContext,
  token: string,
  purpose: Mail["kind"],
  action: string,
  change: (user: Profile) => Promise<Pick<UserChange, "changes" | "statements">>,
): Promise<void> {
  const { db } = ctx.store
  await throttleAddress(ctx, "link")
  const claim = { hash: sha256(token), purpose, now: ctx.now() }
  const [[user]] = await ctx.store.batch([selectUser(db, holdsTicket(claim))])
  if (!user) throw toError(DEAD_LINK)
  await changeUser(ctx, {
    actor: user,
    action,
    user,
    guards: spendTicket(db, claim, DEAD_LINK),
    ...(await change(user)),
  })
}
