import * as z from "zod/mini"
import { changePassword, editProfile } from "../authn/account.ts"
import { differs } from "../authn/user-fields.ts"
import { listGrants } from "../authz/grants.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { usableGrants } from "../authz/usable-grants.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { type Call, endpoint } from "../http/endpoint.ts"
import * as field from "../input/fields.ts"
import { LIMITS } from "../limits.ts"
import type { Profile } from "../types/user.ts"
import { showUser, userView } from "./user-views.ts"

const meView = () =>
  z.object({
    user: userView(),
    roles: field.described(field.readOnly(z.array(z.string())), "Inherited roles included"),
    permissions: z.array(z.string()),
    ownPermissions: z.array(z.string()),
    emailVerified: z.boolean(),
    totpEnabled: z.boolean(),
    mustEnrol: field.described(
      z.boolean(),
      "A role needs a second factor; until one is set up the user can do nothing else",
    ),
    mustChangePassword: field.described(z.boolean(), "Until they do, the user can do nothing else"),
    remembered: field.described(z.boolean(), "The session is kept alive only by remember-me"),
  })

function showMe(
  { ctx, request, subject }: Call<unknown, unknown, KnownSubject>,
  user: Profile,
): field.Input<typeof meView> {
  const { authorization, restricted } = request.caller ?? {}
  const { permissions, ownPermissions } =
    authorization && !restricted ? usableGrants(subject, authorization) : listGrants([])
  const requiresMfa = ctx.settings.requireMfa || Boolean(authorization?.grants.requiresMfa)
  return {
    user: showUser(ctx, user),
    roles: subject.roles,
    permissions,
    ownPermissions,
    emailVerified: user.emailVerified,
    totpEnabled: user.totpEnabled,
    mustEnrol: restricted !== undefined && requiresMfa && !user.totpEnabled,
    mustChangePassword: user.mustChangePassword,
    remembered: subject.isRemembered,
  }
}

export const me: EndpointGroup = {
  heading: "My account",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/me",
      id: "getMe",
      summary: "The caller, with their roles and permissions",
      access: "known",
      whileEnrolling: true,
      beforePasswordChange: true,
      answer: meView,
      handle: (call) => showMe(call, call.subject.user),
    }),

    endpoint({
      method: "PATCH",
      path: "/me",
      id: "updateMe",
      summary: "Edit the caller's profile",
      access: "account",
      sensitive: ({ subject, body }) => differs(body.email, subject.user.email),
      body: () =>
        z.strictObject({
          email: z.nullish(field.email()),
          displayName: z.nullish(field.displayName()),
          avatar: z.nullish(field.avatar()),
          metadata: z.optional(field.metadata()),
          currentPassword: field.described(
            z.optional(field.typedPassword()),
            "Needed to change the e-mail address",
          ),
        }),
      answer: meView,
      errors: ["invalid_credentials", "conflict", "too_many_requests"],
      handle: async (call) => showMe(call, await editProfile(call.ctx, call.subject, call.body)),
    }),

    endpoint({
      method: "POST",
      path: "/password",
      id: "changePassword",
      summary: "Change the caller's password and end their other sessions",
      access: "account",
      secures: true,
      beforePasswordChange: true,
      body: () =>
        z.strictObject({
          currentPassword: field.typedPassword(),
          newPassword: field.newPassword(),
          revoke: field.described(
            z.optional(field.list(z.enum(["keys", "links", "session"]), 3)),
            "Also end the caller's API keys, their links to outside issuers, or this session",
          ),
        }),
      errors: ["invalid_credentials", "too_many_requests"],
      handle: ({ ctx, subject, body }) => changePassword(ctx, subject, body),
    }),

    endpoint({
      method: "POST",
      path: "/check",
      id: "check",
      summary: "Ask whether the caller holds each of some permissions",
      access: "known",
      body: () =>
        z.strictObject({
          permissions: field.list(field.permission(), LIMITS.permissionsPerCheck),
          owner: field.described(
            z.optional(z.string()),
            "The id of the resource's owner, so that ownPermissions can count",
          ),
        }),
      answer: () => z.object({ results: z.array(z.boolean()) }),
      handle: ({ subject, body: { permissions, owner } }) => ({
        results: permissions.map((permission) => subject.can(permission, { owner })),
      }),
    }),
  ],
}
