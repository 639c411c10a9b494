import { decrement, deleteTicket, guardNoLiveTicket, insertTicket } from "../../kit/db.ts"
import {
  audited,
  inBackground,
  PortcullisError,
  type Profile,
  type RequestContext,
  randomText,
  redact,
  type Statement,
  setting,
  sha256,
  spend,
} from "../../kit/index.ts"
import { compose } from "./compose.ts"
import { MAIL_LIMITS } from "./limits.ts"
import { mailerOf } from "./mailer.ts"
import type { MailPurpose } from "./message.ts"

export interface LinkRequest {
  purpose: MailPurpose
  /** The app's own page for it, if it has one. */
  page: string | undefined
  seconds: number
  /** Whoever asked is not signed in. */
  byStranger?: boolean
  /** The link is issued only if these hold. */
  guards?: readonly Statement[]
}

/**
 * The address that a token is opened at. It is only a path if nothing names the host, since the request's own cannot
 * be trusted. The token goes in the fragment, which browsers send to no server and so to no log.
 */
export function linkTo(
  ctx: RequestContext,
  { purpose, page }: Pick<LinkRequest, "purpose" | "page">,
  token: string,
): string {
  const address = `${page ?? `${ctx.prefix}/console/${purpose}`}#token=${token}`
  return URL.parse(address, ctx.settings.publicUrl)?.href ?? address
}

/** Mails a user a new link, which nobody else ever sees. */
export async function mailLink(ctx: RequestContext, user: Profile, request: LinkRequest): Promise<void> {
  const { store } = ctx
  const { db } = store
  const send = mailerOf(ctx)
  const { id: userId, email } = user
  const { purpose, seconds, byStranger = false } = request
  if (!email) return

  const token = randomText(32)
  const ticket = {
    hash: sha256(token),
    purpose: purpose === "invite" ? "invite-mailed" : purpose,
    userId,
    expiresAt: ctx.now() + seconds * 1000,
  } as const
  const { guards, refund } = await allowMail(ctx, userId, purpose, byStranger)
  await store.batch([...(request.guards ?? []), ...guards, ...insertTicket(db, ticket, email)])

  const link = linkTo(ctx, request, token)
  try {
    await send(await compose(ctx, { purpose, user: { ...user, email }, link, seconds }), ctx.env)
  } catch (error) {
    // In the background, so that a failure of D1 as well cannot hide the cause.
    inBackground(ctx, "mail_refund", store.batch([deleteTicket(db, ticket.hash), ...refund]))
    throw new PortcullisError("unavailable", "The mail could not be sent. Try again shortly.", {
      cause: redact(error, token),
    })
  }
  await store.batch([audited(ctx, null, { action: `mail.${purpose}`, target: user })])
}

/**
 * Counts a mail to a user. Anyone can use up the mails that strangers ask for, so past the allowance one more still goes whenever
 * they hold no live link: `guards` see to that. `refund` takes the count back.
 */
async function allowMail(
  ctx: RequestContext,
  userId: string,
  kind: MailPurpose,
  byStranger: boolean,
): Promise<{ guards: Statement[]; refund: Statement[] }> {
  const { db } = ctx.store
  const key = `mail:${kind}:${userId}`
  try {
    await spend(ctx, [{ key, limit: MAIL_LIMITS.mailsPerAccountPerHour, windowSeconds: setting.HOUR }])
    return { guards: [], refund: [decrement(db, [key])] }
  } catch (error) {
    const isUsedUp = error instanceof PortcullisError && error.code === "too_many_requests"
    if (!byStranger || !isUsedUp) throw error
    return { guards: [guardNoLiveTicket(db, { userId, purpose: kind, now: ctx.now() }, error)], refund: [] }
  }
}
