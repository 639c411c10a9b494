import type { Context } from "hono"
import * as z from "zod/mini"
import { createRole, deleteRole, findRole, updateRole } from "../authz/roles.ts"
import { type RoleWithMembers, selectRolePage, selectRolesWithAncestors } from "../db/roles.ts"
import { invalidField } from "../errors.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import * as field from "../http/fields.ts"
import { roleInput } from "../http/fields.ts"
import { pageOf, pageQuery, readPage } from "../http/paging.ts"
import { expectedRevisions, showRevision } from "../http/revisions.ts"
import { foldName } from "../names.ts"

const roleView = () =>
  field.titled(
    "Role",
    z.object({
      name: z.string(),
      description: z.nullable(z.string()),
      permissions: z.array(z.string()),
      ownPermissions: z.array(z.string()),
      inherits: z.array(z.string()),
      requiresMfa: z.boolean(),
      memberCount: z.int(),
      revision: field.described(z.string(), "Also the ETag. Send it in If-Match"),
      createdAt: field.time(),
      updatedAt: field.time(),
    }),
  )

function showRole({ id: _, createdAt, updatedAt, ...role }: RoleWithMembers): field.Input<typeof roleView> {
  return { ...role, createdAt: field.iso(createdAt), updatedAt: field.iso(updatedAt) }
}

function showOneRole(c: Context, role: RoleWithMembers): field.Input<typeof roleView> {
  showRevision(c, role.revision)
  return showRole(role)
}

export const roles: EndpointGroup = {
  heading: "Roles",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/roles",
      id: "listRoles",
      summary: "List roles, by name",
      access: "sys:role:list",
      query: pageQuery,
      answer: () => pageOf(roleView()),
      handle: ({ ctx, query }) => readPage(ctx, query, selectRolePage(ctx.store.db, query), showRole),
    }),

    endpoint({
      method: "POST",
      path: "/admin/roles",
      id: "createRole",
      summary: "Create a role. The caller must hold what it grants and may assign what it inherits",
      access: "sys:role:add",
      body: roleInput,
      answer: roleView,
      status: 201,
      errors: ["conflict"],
      handle: async ({ c, ctx, subject, body }) =>
        showOneRole(c, await createRole(ctx, subject, body.name, body)),
    }),

    endpoint({
      method: "GET",
      path: "/admin/roles/{name}",
      id: "getRole",
      summary: "Read a role",
      access: "sys:role:list",
      answer: roleView,
      handle: async ({ c, ctx, param }) => showOneRole(c, await findRole(ctx, param("name"))),
    }),

    endpoint({
      method: "PATCH",
      path: "/admin/roles/{name}",
      id: "updateRole",
      summary: "Edit a role. A list that is sent replaces the stored one",
      access: "sys:role:update",
      body: () => z.partial(roleInput()),
      conditional: true,
      answer: roleView,
      async handle({ c, ctx, subject, param, body }) {
        if (body.name !== undefined && foldName(body.name) !== foldName(param("name"))) {
          throw invalidField("name", "cannot change, because rules and code refer to it")
        }
        return showOneRole(c, await updateRole(ctx, subject, param("name"), body, expectedRevisions(c)))
      },
    }),

    endpoint({
      method: "DELETE",
      path: "/admin/roles/{name}",
      id: "deleteRole",
      summary: "Delete a role, taking it from its members and heirs",
      access: "sys:role:delete",
      conditional: true,
      handle: ({ c, ctx, subject, param }) => deleteRole(ctx, subject, param("name"), expectedRevisions(c)),
    }),

    endpoint({
      method: "GET",
      path: "/admin/roles/{name}/ancestors",
      id: "listRoleAncestors",
      summary: "Every role that a role inherits, at any depth, with its grants",
      access: "sys:role:list",
      answer: () =>
        z.object({
          items: z.array(
            z.pick(roleView(), { name: true, permissions: true, ownPermissions: true, inherits: true }),
          ),
        }),
      async handle({ ctx, param }) {
        const role = await findRole(ctx, param("name"))
        const [ancestors] = await ctx.store.batch([selectRolesWithAncestors(ctx.store.db, role.inherits)])
        const items = ancestors.map(({ name, permissions, ownPermissions, inherits }) => ({
          name,
          permissions,
          ownPermissions,
          inherits,
        }))
        return { items }
      },
    }),
  ],
}
