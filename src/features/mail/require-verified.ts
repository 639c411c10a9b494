import * as z from "zod/mini"
import {
  badSetting,
  type Extension,
  extension,
  invalidField,
  isSameMailbox,
  PortcullisError,
  type Profile,
  type RequestContext,
  settingsOf,
} from "../../kit/index.ts"
import { loadAuthorization, lookupFor } from "../../kit/requests.ts"
import { mailerIfAny } from "./mailer.ts"
import { mailSettings } from "./settings.ts"

// What REQUIRE_VERIFIED_EMAIL does.

const isRequired = (ctx: RequestContext): boolean => settingsOf(ctx, mailSettings).requireVerifiedEmail

export function checkMailSettings(ctx: RequestContext): void {
  if (!mailerIfAny(ctx) && isRequired(ctx))
    throw badSetting("requireVerifiedEmail", "needs a way to send mail")
}

/** Administrators are let in regardless, so that mail which stops arriving cannot shut them out. */
export async function refuseUnverified(ctx: RequestContext, user: Profile): Promise<void> {
  if (!isRequired(ctx) || user.email === null || user.emailVerified) return
  const { grants } = await loadAuthorization(ctx, lookupFor({ userId: user.id }), true)
  if (!grants.anywhere.permits("*")) throw new PortcullisError("email_unverified")
}

export const verifiedEmailExtensions: readonly Extension[] = [
  extension({
    of: "getInfo",
    answer: () => ({ requiresVerifiedEmail: z.boolean() }),
    data: ({ ctx }) => ({ requiresVerifiedEmail: isRequired(ctx) }),
  }),
  // A username is never verified, and would keep the owner of that address from registering it.
  extension({
    of: "register",
    before({ ctx, body }) {
      const { email, username = email } = body as { email: string; username?: string }
      if (isRequired(ctx) && username.includes("@") && !isSameMailbox(username, email))
        throw invalidField("username", "may hold an @ only if it is your e-mail address")
    },
  }),
  // A user with no address is not asked to verify one, so nobody may become such a user by themselves.
  extension({
    of: "updateMe",
    before({ ctx, request, body }) {
      if (isRequired(ctx) && Reflect.get(body, "email") === null && request.subject.user?.email)
        throw invalidField("email", "cannot be removed")
    },
  }),
]
