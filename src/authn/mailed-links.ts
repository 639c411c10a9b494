import { audited } from "../authz/audit.ts"
import { commit } from "../cache/lease.ts"
import { userTarget } from "../cache/memory.ts"
import { inBackground } from "../cache/scope.ts"
import { deleteApiKeysOf } from "../db/api-keys.ts"
import { decrement } from "../db/counters.ts"
import type { Statement } from "../db/store.ts"
import { deleteTicket, guardNoLiveTicket, holdsTicket, insertTicket, spendTicket } from "../db/tickets.ts"
import { type Profile, selectUser, updateUser, withResettableEmail } from "../db/users.ts"
import { blame, PortcullisError, toError } from "../errors.ts"
import { LIMITS } from "../limits.ts"
import { redact } from "../redact.ts"
import { randomText, sha256 } from "../secrets.ts"
import { changingCredentials } from "./credentials.ts"
import type { Mail, SendMail } from "./mail.ts"
import { checkNewPassword } from "./password-policy.ts"
import type { AuthnScope } from "./scope.ts"
import { hashPassword } from "./scrypt.ts"
import { spend, throttleAddress } from "./throttle.ts"

// Password reset and e-mail verification: both prove that someone reads the user's mail.

const HOUR_SECONDS = 3600
const VERIFY_LINK_SECONDS = 24 * HOUR_SECONDS
const LINKS = {
  reset: { subject: "Reset your password", action: "choose a new password" },
  verify: { subject: "Confirm your e-mail address", action: "confirm this address" },
} as const
const DEAD_LINK = blame("invalid_request", "token", "This link is wrong, has expired or was already used.")

/** Everything that depends on the address happens after the answer, so neither it nor its timing tells anything. */
export async function requestReset(scope: AuthnScope, email: string): Promise<void> {
  mailerOf(scope)
  await throttleAddress(scope, "reset")
  const mailIfKnown = async (): Promise<void> => {
    const [[user]] = await scope.store.batch([selectUser(scope.store.db, withResettableEmail(email))])
    if (user?.status === "active") await mailLink(scope, user, "reset")
  }
  inBackground(scope, "reset_mail", mailIfKnown())
}

/** Signs nobody in and leaves the second factor alone. Whoever had the old password may have made keys, so they go. */
export async function resetPassword(scope: AuthnScope, token: string, newPassword: string): Promise<void> {
  await redeem(scope, token, "reset", "password.reset", async (user) => {
    await checkNewPassword(scope, newPassword, user, "newPassword")
    return [
      ...changingCredentials(scope, user.id, {
        passwordHash: hashPassword(newPassword),
        emailVerified: true,
      }),
      deleteApiKeysOf(scope.store.db, user.id),
    ]
  })
}

export async function requestVerification(scope: AuthnScope, user: Profile): Promise<void> {
  if (!user.email || user.emailVerified)
    throw new PortcullisError("conflict", "There is no address to verify.")
  await mailLink(scope, user, "verify")
}

/** Mails a link for a new address, where mail is set up. */
export function offerVerification(scope: AuthnScope, user: Profile): void {
  if (scope.sendMail) inBackground(scope, "verify_mail", mailLink(scope, user, "verify"))
}

export async function verifyEmail(scope: AuthnScope, token: string): Promise<void> {
  await redeem(scope, token, "verify", "email.verify", ({ id }) => [
    updateUser(scope.store.db, id, { emailVerified: true, updatedAt: scope.now() }),
  ])
}

async function mailLink(scope: AuthnScope, user: Profile, kind: Mail["kind"]): Promise<void> {
  const { store, settings } = scope
  const { db } = store
  const send = mailerOf(scope)
  const { id: userId, email: to, username } = user
  if (!to) return

  const seconds = kind === "reset" ? settings.resetLinkSeconds : VERIFY_LINK_SECONDS
  const token = randomText(32)
  const ticket = { hash: sha256(token), purpose: kind, userId, expiresAt: scope.now() + seconds * 1000 }
  const { guards, refund } = await allowMail(scope, userId, kind)
  await store.batch([...guards, ...insertTicket(db, ticket, to)])

  // The token goes in the fragment, which browsers send to no server and so to no log.
  const page = settings[`${kind}Url`] ?? `${scope.prefix}/console/${kind}`
  const link = new URL(`${page}#token=${token}`, settings.publicUrl).href
  const { subject, action } = LINKS[kind]
  const text = [
    `Open this link to ${action}:`,
    link,
    `It works once, for ${inWords(seconds)}. If you did not ask for it, ignore this message.`,
  ].join("\n\n")
  try {
    await send({ kind, to, username, subject, text, link }, scope.env)
  } catch (error) {
    // In the background, so that a failure of D1 as well cannot hide the cause.
    inBackground(scope, "mail_refund", store.batch([deleteTicket(db, ticket.hash), ...refund]))
    throw new PortcullisError("unavailable", "The mail could not be sent. Try again shortly.", {
      cause: redact(error, token),
    })
  }
  await store.batch([audited(scope, null, { action: `mail.${kind}`, target: user })])
}

/**
 * Counts a mail to a user. Anyone can use up their reset mails, so past the allowance one more still goes whenever
 * they hold no live link: `guards` see to that. `refund` takes the count back.
 */
async function allowMail(
  scope: AuthnScope,
  userId: string,
  kind: Mail["kind"],
): Promise<{ guards: Statement[]; refund: Statement[] }> {
  const { db } = scope.store
  const key = `mail:${kind}:${userId}`
  try {
    await spend(scope, [{ key, limit: LIMITS.mailsPerAccountPerHour, windowSeconds: HOUR_SECONDS }])
    return { guards: [], refund: [decrement(db, [key])] }
  } catch (error) {
    const isUsedUp = error instanceof PortcullisError && error.code === "too_many_requests"
    if (kind !== "reset" || !isUsedUp) throw error
    return { guards: [guardNoLiveTicket(db, { userId, purpose: kind, now: scope.now() }, error)], refund: [] }
  }
}

function inWords(seconds: number): string {
  if (seconds === HOUR_SECONDS) return "an hour"
  if (seconds % HOUR_SECONDS === 0) return `${seconds / HOUR_SECONDS} hours`
  if (seconds === 60) return "a minute"
  return seconds % 60 === 0 ? `${seconds / 60} minutes` : `${seconds} seconds`
}

async function redeem(
  scope: AuthnScope,
  token: string,
  purpose: Mail["kind"],
  action: string,
  change: (user: Profile) => Statement[] | Promise<Statement[]>,
): Promise<void> {
  const { db } = scope.store
  await throttleAddress(scope, "link")
  const claim = { hash: sha256(token), purpose, now: scope.now() }
  const [[user]] = await scope.store.batch([selectUser(db, holdsTicket(claim))])
  if (!user) throw toError(DEAD_LINK)
  const statements = await change(user)
  await commit(
    scope,
    [...spendTicket(db, claim, DEAD_LINK), ...statements, audited(scope, user, { action, target: user })],
    { targets: [userTarget(user.id)] },
  )
}

function mailerOf({ sendMail }: AuthnScope): SendMail {
  if (!sendMail) throw new PortcullisError("forbidden", "This service sends no mail. Ask an administrator.")
  return sendMail
}
