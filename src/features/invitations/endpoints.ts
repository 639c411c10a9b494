import * as z from "zod/mini"
import {
  type Endpoint,
  endpoint,
  field,
  fullUserView,
  isOwnAccount,
  type RequestContext,
  showFullUser,
  signInFields,
  thenSignIn,
  userWithSessionView,
} from "../../kit/index.ts"
import { accept, findInvited } from "./accept.ts"
import { type Invitation, invitationOf, invite, inviteAgain, withdraw } from "./issue.ts"

const send = () =>
  field.described(z.optional(z.boolean()), "Also mail the user a link, which verifies their address")

const invitationView = () =>
  field.titled(
    "Invitation",
    z.object({
      user: fullUserView(),
      link: field.described(
        z.string(),
        "Shown once. It is only a path unless PUBLIC_URL or INVITE_URL names the host",
      ),
      expiresAt: field.time(),
      mailed: field.described(z.boolean(), "False if no mail was asked for, or it could not be sent"),
    }),
  )

function show(
  ctx: RequestContext,
  { user, expiresAt, ...rest }: Invitation,
): field.Input<typeof invitationView> {
  return { user: showFullUser(ctx, user), expiresAt: field.iso(expiresAt), ...rest }
}

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "POST",
    path: "/admin/invitations",
    id: "inviteUser",
    summary: "Create a user with no password, and a link with which they choose one",
    access: "sys:user:add",
    body: () =>
      z.strictObject({
        email: z.optional(field.email()),
        username: field.described(z.optional(field.username()), "The default is the e-mail address"),
        displayName: z.nullish(field.displayName()),
        roles: z.optional(field.roleNames()),
        metadata: z.optional(field.metadata()),
        send: send(),
      }),
    answer: invitationView,
    status: 201,
    errors: ["conflict"],
    handle: async ({ ctx, subject, body: { send = false, ...invitee } }) =>
      show(ctx, await invite(ctx, subject, invitee, send)),
  }),

  endpoint({
    method: "GET",
    path: "/admin/users/{id}/invitation",
    id: "getInvitation",
    summary: "Whether a user can be invited, and until when their invitation lasts",
    access: "sys:user:list",
    answer: () =>
      z.object({
        invitable: field.described(z.boolean(), "They are active, and have no way to sign in"),
        expiresAt: field.described(z.nullable(field.time()), "Null if they have no working link"),
      }),
    async handle({ ctx, param }) {
      const { invitable, expiresAt } = await invitationOf(ctx, param("id"))
      return { invitable, expiresAt: field.iso(expiresAt) }
    },
  }),

  endpoint({
    method: "POST",
    path: "/admin/users/{id}/invitation",
    id: "inviteAgain",
    summary: "Give a new link to a user who has no way to sign in, and void their earlier ones",
    access: "sys:user:update",
    sensitive: isOwnAccount,
    body: () => z.strictObject({ send: send() }),
    answer: invitationView,
    status: 201,
    errors: ["conflict"],
    handle: async ({ ctx, subject, param, body }) =>
      show(ctx, await inviteAgain(ctx, subject, param("id"), body.send ?? false)),
  }),

  endpoint({
    method: "DELETE",
    path: "/admin/users/{id}/invitation",
    id: "withdrawInvitation",
    summary: "Void a user's invitation. The user stays",
    access: "sys:user:update",
    handle: ({ ctx, subject, param }) => withdraw(ctx, subject, param("id")),
  }),

  endpoint({
    method: "POST",
    path: "/invite/check",
    id: "checkInvite",
    summary: "Say which account an invitation's token is for, without using it up",
    access: "public",
    body: () => z.strictObject({ token: field.token() }),
    answer: () => z.object({ username: z.string(), displayName: z.nullable(z.string()) }),
    errors: ["too_many_requests"],
    async handle({ ctx, body }) {
      const { username, displayName } = (await findInvited(ctx, body.token)).user
      return { username, displayName }
    },
  }),

  endpoint({
    method: "POST",
    path: "/invite/accept",
    id: "acceptInvite",
    summary: "Choose a first password with an invitation's token",
    access: "public",
    body: () =>
      z.strictObject({
        token: field.token(),
        password: field.newPassword(),
        displayName: z.optional(field.displayName()),
        ...signInFields(),
      }),
    answer: userWithSessionView,
    errors: ["forbidden", "too_many_requests"],
    handle: (call) => thenSignIn(call, call.body.password, () => accept(call.ctx, call.body)),
  }),
]
