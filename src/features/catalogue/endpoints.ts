import * as z from "zod/mini"
import { type Endpoint, endpoint, field, pageOf, pageQuery, readPage } from "../../kit/index.ts"
import { createEntry, deleteEntry, describeEntry, findEntry } from "./entries.ts"
import { selectEntryPage } from "./queries.ts"

const entryView = () =>
  field.titled(
    "Permission",
    z.object({
      id: field.described(z.string(), "Works in place of the name in a URL, for names that hold a slash"),
      name: z.string(),
      description: z.nullable(z.string()),
      grantCount: field.described(z.int(), "How many times roles grant exactly this"),
    }),
  )

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "GET",
    path: "/admin/permissions",
    id: "listPermissions",
    summary: "List the catalogue. Granting an unlisted permission lists it",
    access: "sys:permission:list",
    query: pageQuery,
    answer: () => pageOf(entryView()),
    handle: ({ ctx, query }) => readPage(ctx, query, selectEntryPage(ctx.store.db, query), (entry) => entry),
  }),

  endpoint({
    method: "POST",
    path: "/admin/permissions",
    id: "createPermission",
    summary: "List a permission",
    access: "sys:permission:add",
    body: () => z.strictObject({ name: field.grant(), description: z.nullish(field.description()) }),
    answer: entryView,
    status: 201,
    errors: ["conflict"],
    handle: ({ ctx, subject, body }) => createEntry(ctx, subject, body),
  }),

  endpoint({
    method: "GET",
    path: "/admin/permissions/{name}",
    id: "getPermission",
    summary: "Read a catalogue entry",
    access: "sys:permission:list",
    answer: entryView,
    handle: ({ ctx, param }) => findEntry(ctx, param("name")),
  }),

  endpoint({
    method: "PATCH",
    path: "/admin/permissions/{name}",
    id: "updatePermission",
    summary: "Describe a permission",
    access: "sys:permission:update",
    body: () => z.strictObject({ description: z.nullable(field.description()) }),
    answer: entryView,
    handle: async ({ ctx, subject, param, body }) =>
      describeEntry(ctx, subject, await findEntry(ctx, param("name")), body.description),
  }),

  endpoint({
    method: "DELETE",
    path: "/admin/permissions/{name}",
    id: "deletePermission",
    summary: "Unlist a permission that no role grants",
    access: "sys:permission:delete",
    errors: ["conflict"],
    handle: async ({ ctx, subject, param }) => deleteEntry(ctx, subject, await findEntry(ctx, param("name"))),
  }),
]
