import * as z from "zod/mini"
import {
  confirmIdentity,
  type Endpoint,
  endpoint,
  field,
  findUser,
  PortcullisError,
  removeUser,
  settingsOf,
} from "../../kit/index.ts"
import { clearedCookies } from "../../kit/requests.ts"
import { exportAccount, exportView } from "./export.ts"
import { ownAccountSettings } from "./settings.ts"

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "POST",
    path: "/me/export",
    id: "exportMe",
    summary: "Everything that is held about the caller, without their secrets",
    access: "account",
    sensitive: true,
    answer: exportView,
    handle: ({ ctx, subject }) => exportAccount(ctx, subject),
  }),

  endpoint({
    method: "DELETE",
    path: "/me",
    id: "deleteMe",
    summary: "Delete the caller's account, if ALLOW_ACCOUNT_DELETION is on",
    access: "account",
    body: () =>
      z.strictObject({
        password: field.described(
          z.optional(field.typedPassword()),
          "A user who has none needs a recent sign-in instead",
        ),
        code: z.optional(field.code()),
      }),
    errors: ["invalid_credentials", "recent_login_required", "conflict"],
    async handle({ c, ctx, request, subject, body }) {
      if (!settingsOf(ctx, ownAccountSettings).allowAccountDeletion)
        throw new PortcullisError("forbidden", "Ask an administrator to delete your account.")
      const guards = await confirmIdentity(ctx, subject, body)
      await removeUser(ctx, subject, await findUser(ctx, subject.id), guards)
      if (request.presented?.source !== "cookie") return
      for (const cookie of clearedCookies(request)) c.header("Set-Cookie", cookie, { append: true })
    },
  }),
]
