import { html } from "hono/html"
import { type Profile, type RequestContext, setting, settingsOf } from "../../kit/index.ts"
import type { Mail, MailPurpose } from "./message.ts"
import { mailSettings } from "./settings.ts"

// A stranger can register any username with someone else's address, so only an invitation names the account.
const WORDING: Record<MailPurpose, { subject: string; opening(user: Profile): string; ifUnwanted: string }> =
  {
    reset: {
      subject: "Reset your password",
      opening: () => "Open this link to choose a new password:",
      ifUnwanted: "ask for",
    },
    verify: {
      subject: "Confirm your e-mail address",
      opening: () => "Open this link to confirm this address:",
      ifUnwanted: "ask for",
    },
    invite: {
      subject: "You are invited",
      opening: ({ username }) =>
        `An account named ${username} is waiting for you. Open this link to choose its password:`,
      ifUnwanted: "expect",
    },
  }

export interface MailedLink {
  purpose: MailPurpose
  user: Profile & { email: string }
  link: string
  /** How long it lasts. */
  seconds: number
}

/** The mail for a link, in the app's words if it has a template for it. */
export async function compose(
  ctx: RequestContext,
  { purpose, user, link, seconds }: MailedLink,
): Promise<Required<Mail>> {
  const { subject, opening, ifUnwanted } = WORDING[purpose]
  const closing = `It works once, for ${inWords(seconds)}. If you did not ${ifUnwanted} it, ignore this message.`
  const text = [opening(user), link, closing].join("\n\n")
  const kind = purpose === "verify" ? "verify" : "reset"
  const usual = {
    kind,
    purpose,
    to: user.email,
    username: user.username,
    subject,
    text,
    html: asHtml(text, link),
    link,
  } as const

  const template = settingsOf(ctx, mailSettings).mailTemplates?.[purpose]
  if (!template) return usual
  const own = await template({ ...usual, displayName: user.displayName, expiresInSeconds: seconds }, ctx.env)
  const ownText = String(own.text ?? text)
  return {
    ...usual,
    // A line break in a subject would start another header.
    subject: String(own.subject ?? subject).replace(/\p{Cc}+/gu, " "),
    text: ownText,
    html: String((await own.html) ?? asHtml(ownText, link)),
  }
}

/** Escapes the text, and makes paragraphs of it. Only `link` becomes a link. */
function asHtml(text: string, link: string): string {
  const between = (parts: unknown[], joint: unknown): unknown[] =>
    parts.flatMap((part, at) => (at > 0 ? [joint, part] : [part]))
  const line = (words: string): unknown[] => between(words.split(link), html`<a href="${link}">${link}</a>`)
  const paragraphs = text
    .split(/\n{2,}/)
    .map((paragraph) => html`<p>${between(paragraph.split("\n").map(line), html`<br>`)}</p>`)
  return String(
    html`<!doctype html><html><body style="font-family: sans-serif; line-height: 1.5">${paragraphs}</body></html>`,
  )
}

function inWords(seconds: number): string {
  if (seconds === setting.HOUR) return "an hour"
  if (seconds > setting.DAY && seconds % setting.DAY === 0) return `${seconds / setting.DAY} days`
  if (seconds % setting.HOUR === 0) return `${seconds / setting.HOUR} hours`
  if (seconds === 60) return "a minute"
  return seconds % 60 === 0 ? `${seconds / 60} minutes` : `${seconds} seconds`
}
