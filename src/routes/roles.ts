import * as z from "zod/mini"
import { asDeclared, problemWith, readRoles } from "../authz/code-roles.ts"
import { findRole, findWithAncestors } from "../authz/find-roles.ts"
import { adoptRole, createRole, deleteRole, updateRole } from "../authz/roles.ts"
import type { RequestContext } from "../context.ts"
import { type RoleWithMembers, selectRolePage } from "../db/roles.ts"
import { invalidField } from "../errors.ts"
import type { Call, EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import { pageOf, pageQuery, toPage } from "../http/paging.ts"
import { expectedRevisions, showRevision } from "../http/revisions.ts"
import * as field from "../input/fields.ts"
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
      inCode: field.described(z.boolean(), "It is declared in the app's code, and can be changed only there"),
      clashes: field.described(z.boolean(), "The code declares a role of this name, which can adopt it"),
      problem: field.described(
        z.nullable(z.string()),
        "It clashes with a role in code, or the code has dropped it",
      ),
    }),
  )

function showRole(ctx: RequestContext, row: RoleWithMembers): field.Input<typeof roleView> {
  const { id: _, createdAt, updatedAt, ...role } = asDeclared(ctx, row)
  const problem = problemWith(ctx, row)
  return {
    ...role,
    inCode: role.inCode && !problem,
    clashes: !row.inCode && problem !== null,
    problem,
    createdAt: field.iso(createdAt),
    updatedAt: field.iso(updatedAt),
  }
}

function showOneRole(
  { c, ctx }: Pick<Call, "c" | "ctx">,
  role: RoleWithMembers,
): field.Input<typeof roleView> {
  showRevision(c, role.revision)
  return showRole(ctx, role)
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
      async handle({ ctx, query }) {
        const rows = await readRoles(ctx, selectRolePage(ctx.store.db, query))
        return toPage(query, rows, (role) => showRole(ctx, role))
      },
    }),

    endpoint({
      method: "POST",
      path: "/admin/roles",
      id: "createRole",
      summary: "Create a role. The caller must hold what it grants and may assign what it inherits",
      access: "sys:role:add",
      body: field.roleInput,
      answer: roleView,
      status: 201,
      errors: ["conflict"],
      handle: async ({ c, ctx, subject, body }) =>
        showOneRole({ c, ctx }, await createRole(ctx, subject, body.name, body)),
    }),

    endpoint({
      method: "GET",
      path: "/admin/roles/{name}",
      id: "getRole",
      summary: "Read a role",
      access: "sys:role:list",
      answer: roleView,
      handle: async ({ c, ctx, param }) => showOneRole({ c, ctx }, await findRole(ctx, param("name"))),
    }),

    endpoint({
      method: "PATCH",
      path: "/admin/roles/{name}",
      id: "updateRole",
      summary: "Edit a role. A list that is sent replaces the stored one",
      access: "sys:role:update",
      body: () => z.strictObject({ ...field.roleInput().shape, name: z.optional(field.roleName()) }),
      conditional: true,
      answer: roleView,
      async handle({ c, ctx, subject, param, body }) {
        if (body.name !== undefined && foldName(body.name) !== foldName(param("name"))) {
          throw invalidField("name", "cannot change, because rules and code refer to it")
        }
        return showOneRole(
          { c, ctx },
          await updateRole(ctx, subject, param("name"), body, expectedRevisions(c)),
        )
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
      method: "POST",
      path: "/admin/roles/{name}/adopt",
      id: "adoptRole",
      summary: "Hand a stored role over to the declaration of that name in code. It keeps its members",
      access: "sys:role:update",
      answer: roleView,
      errors: ["conflict"],
      handle: async ({ c, ctx, subject, param }) =>
        showOneRole({ c, ctx }, await adoptRole(ctx, subject, param("name"))),
    }),

    endpoint({
      method: "GET",
      path: "/admin/roles/{name}/ancestors",
      id: "listRoleAncestors",
      summary: "Every role that a role inherits, at any depth, with its grants",
      access: "sys:role:list",
      answer() {
        const { name, permissions, ownPermissions, inherits } = roleView().shape
        return z.object({ items: z.array(z.object({ name, permissions, ownPermissions, inherits })) })
      },
      async handle({ ctx, param }) {
        const role = await findRole(ctx, param("name"))
        const ancestors = await findWithAncestors(ctx, role.inherits)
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
