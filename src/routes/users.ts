import * as z from "zod/mini"
import { createUser, deleteUser, editUser } from "../authn/users.ts"
import { findRoleId } from "../authz/find-roles.ts"
import { assignRoles, changeRoles, findUser } from "../authz/membership.ts"
import { revisionOf } from "../authz/user-revision.ts"
import { selectUserPage } from "../db/users.ts"
import type { Call, EndpointGroup } from "../http/endpoint.ts"
import { type Endpoint, endpoint, isOwnAccount } from "../http/endpoint.ts"
import { pageOf, pageQuery, readPage } from "../http/paging.ts"
import { expectedRevisions, showRevision } from "../http/revisions.ts"
import * as field from "../input/fields.ts"
import { LIMITS } from "../limits.ts"
import type { Profile, UserWithRoles } from "../types/user.ts"
import { fullUserView, showFullUser } from "./user-views.ts"

const userEdit = () =>
  z.strictObject({
    username: z.optional(field.username()),
    email: field.described(
      z.nullish(field.email()),
      "A new address set here counts as verified, unless emailVerified says otherwise",
    ),
    emailVerified: z.optional(z.boolean()),
    displayName: z.nullish(field.displayName()),
    avatar: z.nullish(field.avatar()),
    status: z.optional(field.status()),
    password: z.optional(field.newPassword()),
    passwordHash: z.optional(field.passwordHash()),
    mustChangePassword: field.described(z.optional(z.boolean()), "They can do nothing else until they have"),
    metadata: z.optional(field.metadata()),
  })

const passwordsIn = (body: field.Output<typeof userEdit>): number =>
  Number(body.password !== undefined) + Number(body.passwordHash !== undefined)
const ONE_PASSWORD = { path: ["password"], error: "give either password or passwordHash" }

function changesCredentials(user: Profile, edit: field.Output<typeof userEdit>): boolean {
  const loginFields = ["username", "email", "emailVerified"] as const
  return (
    passwordsIn(edit) > 0 || loginFields.some((name) => edit[name] !== undefined && edit[name] !== user[name])
  )
}

function showOneUser(
  { c, ctx }: Pick<Call, "c" | "ctx">,
  user: UserWithRoles,
): field.Input<typeof fullUserView> {
  showRevision(c, revisionOf(user))
  return showFullUser(ctx, user)
}

function oneRole(method: "PUT" | "DELETE", id: string, summary: string): Endpoint {
  return endpoint({
    method,
    path: "/admin/users/{id}/roles/{role}",
    id,
    summary,
    access: "sys:user:update",
    conditional: true,
    answer: fullUserView,
    async handle({ c, ctx, subject, param }) {
      const { name } = await findRoleId(ctx, param("role"))
      const change = method === "PUT" ? { add: [name] } : { remove: [name] }
      return showOneUser(
        { c, ctx },
        await changeRoles(ctx, subject, param("id"), change, expectedRevisions(c)),
      )
    },
  })
}

export const users: EndpointGroup = {
  heading: "Users",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/users",
      id: "listUsers",
      summary: "List users, by username",
      access: "sys:user:list",
      query: () =>
        z.safeExtend(pageQuery(), {
          role: field.described(
            z.optional(field.line(LIMITS.roleNameLength)),
            "Only those who hold this role directly",
          ),
          status: z.optional(field.status()),
          is: field.described(
            z.optional(field.line(LIMITS.usernameLength)),
            "Only the user with this id, username or e-mail address",
          ),
        }),
      answer: () => pageOf(fullUserView()),
      handle: ({ ctx, query }) =>
        readPage(ctx, query, selectUserPage(ctx.store.db, query), (user) => showFullUser(ctx, user)),
    }),

    endpoint({
      method: "POST",
      path: "/admin/users",
      id: "createUser",
      summary: "Create a user, with or without a password",
      access: "sys:user:add",
      body: () =>
        z
          .extend(userEdit(), { username: field.username(), roles: z._default(field.roleNames(), []) })
          .check(z.refine((body) => passwordsIn(body) <= 1, ONE_PASSWORD)),
      answer: fullUserView,
      status: 201,
      errors: ["conflict"],
      handle: async ({ c, ctx, subject, body }) =>
        showOneUser({ c, ctx }, await createUser(ctx, subject, body)),
    }),

    endpoint({
      method: "GET",
      path: "/admin/users/{id}",
      id: "getUser",
      summary: "Read a user. Send the ETag in If-Match with an edit",
      access: "sys:user:list",
      answer: fullUserView,
      handle: async ({ c, ctx, param }) => showOneUser({ c, ctx }, await findUser(ctx, param("id"))),
    }),

    endpoint({
      method: "PATCH",
      path: "/admin/users/{id}",
      id: "updateUser",
      summary: "Edit a user. A lock ends their sessions; a new password revokes their API keys too",
      access: "sys:user:update",
      body: () => userEdit().check(z.refine((body) => passwordsIn(body) <= 1, ONE_PASSWORD)),
      sensitive: (call) => isOwnAccount(call) && changesCredentials(call.subject.user, call.body),
      answer: fullUserView,
      conditional: true,
      handle: async ({ c, ctx, subject, param, body }) =>
        showOneUser({ c, ctx }, await editUser(ctx, subject, param("id"), body, expectedRevisions(c))),
    }),

    endpoint({
      method: "DELETE",
      path: "/admin/users/{id}",
      id: "deleteUser",
      summary: "Delete a user, with their sessions and keys",
      access: "sys:user:delete",
      conditional: true,
      handle: ({ c, ctx, subject, param }) => deleteUser(ctx, subject, param("id"), expectedRevisions(c)),
    }),

    endpoint({
      method: "PUT",
      path: "/admin/users/{id}/roles",
      id: "setUserRoles",
      summary: "Set a user's roles. Each one given or taken needs sys:role:assign:<role>",
      access: "sys:user:update",
      body: () => z.strictObject({ roles: field.roleNames() }),
      answer: fullUserView,
      conditional: true,
      handle: async ({ c, ctx, subject, param, body }) =>
        showOneUser(
          { c, ctx },
          await assignRoles(ctx, subject, param("id"), body.roles, expectedRevisions(c)),
        ),
    }),

    endpoint({
      method: "PATCH",
      path: "/admin/users/{id}/roles",
      id: "changeUserRoles",
      summary: "Give and take some roles at once, and leave the others. Each needs sys:role:assign:<role>",
      access: "sys:user:update",
      body: () =>
        z.strictObject({ add: z.optional(field.roleNames()), remove: z.optional(field.roleNames()) }),
      answer: fullUserView,
      conditional: true,
      handle: async ({ c, ctx, subject, param, body }) =>
        showOneUser({ c, ctx }, await changeRoles(ctx, subject, param("id"), body, expectedRevisions(c))),
    }),

    oneRole(
      "PUT",
      "addUserRole",
      "Give a user one role, and leave their others. Needs sys:role:assign:<role>",
    ),
    oneRole("DELETE", "removeUserRole", "Take one role from a user. Needs sys:role:assign:<role>"),
  ],
}
