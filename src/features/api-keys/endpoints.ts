import { Buffer } from "node:buffer"
import * as z from "zod/mini"
import type { PageQuery } from "../../kit/db.ts"
import {
  type Endpoint,
  endpoint,
  field,
  findUser,
  invalidField,
  LIMITS,
  managingUser,
  type Page,
  pageOf,
  pageQuery,
  type RequestContext,
  readPage,
} from "../../kit/index.ts"
import { createApiKey, revokeApiKey } from "./keys.ts"
import { API_KEY_LIMITS } from "./limits.ts"
import { type ApiKey, selectApiKeyPage, selectApiKeys } from "./queries.ts"

const keyView = () =>
  field.titled(
    "ApiKey",
    z.object({
      id: z.string(),
      name: z.string(),
      hint: field.described(z.string(), "The key's first characters"),
      permissions: z.array(z.string()),
      createdAt: field.time(),
      expiresAt: z.nullable(field.time()),
      lastUsedAt: z.nullable(field.time()),
    }),
  )

function showKey({
  id,
  name,
  hint,
  permissions,
  createdAt,
  expiresAt,
  lastUsedAt,
}: ApiKey): field.Input<typeof keyView> {
  return {
    id,
    name,
    hint,
    permissions,
    createdAt: field.iso(createdAt),
    expiresAt: field.iso(expiresAt),
    lastUsedAt: field.iso(lastUsedAt),
  }
}

export async function exportKeys({ store }: RequestContext, user: { id: string }): Promise<object[]> {
  const [keys] = await store.batch([selectApiKeys(store.db, user.id)])
  return keys.map(showKey)
}

function listKeys(
  ctx: RequestContext,
  userId: string,
  query: PageQuery,
): Promise<Page<field.Input<typeof keyView>>> {
  return readPage(ctx, query, selectApiKeyPage(ctx.store.db, userId, query), showKey)
}

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "GET",
    path: "/keys",
    id: "listMyKeys",
    summary: "The caller's API keys",
    access: "account",
    query: pageQuery,
    answer: () => pageOf(keyView()),
    handle: ({ ctx, subject, query }) => listKeys(ctx, subject.id, query),
  }),

  endpoint({
    method: "POST",
    path: "/keys",
    id: "createKey",
    summary: "Make an API key. It can do only what both its list and its owner's grants allow",
    access: "account",
    sensitive: true,
    body: () =>
      z.strictObject({
        name: field.name(LIMITS.displayNameLength),
        permissions: field
          .list(field.grant(), API_KEY_LIMITS.permissionsPerApiKey)
          .check(
            z.refine(
              (list) => Buffer.byteLength(JSON.stringify(list)) <= API_KEY_LIMITS.apiKeyPermissionBytes,
              `must not take more than ${API_KEY_LIMITS.apiKeyPermissionBytes} bytes in all`,
            ),
          ),
        expiresAt: z.nullish(field.time()),
      }),
    answer: () =>
      z.extend(keyView(), { key: field.described(z.string(), "Shown once. Send it as a bearer token") }),
    status: 201,
    errors: ["conflict"],
    async handle({ ctx, subject, body }) {
      const expiresAt = body.expiresAt ? Date.parse(body.expiresAt) : null
      // An offset can carry the last day of 9999 into a year that ISO 8601 text cannot show in four digits.
      if (expiresAt && new Date(expiresAt).getUTCFullYear() > 9999)
        throw invalidField("expiresAt", "must be before the year 10000")
      const { key, secret } = await createApiKey(ctx, subject, { ...body, expiresAt })
      return { ...showKey(key), key: secret }
    },
  }),

  endpoint({
    method: "DELETE",
    path: "/keys/{id}",
    id: "revokeMyKey",
    summary: "Revoke one of the caller's keys",
    access: "account",
    handle: ({ ctx, subject, param }) => revokeApiKey(ctx, subject, subject.id, param("id")),
  }),

  endpoint({
    method: "GET",
    path: "/admin/users/{id}/keys",
    id: "listUserKeys",
    summary: "A user's API keys",
    access: "sys:user:list",
    query: pageQuery,
    answer: () => pageOf(keyView()),
    handle: async ({ ctx, query, param }) => listKeys(ctx, (await findUser(ctx, param("id"))).id, query),
  }),

  endpoint({
    method: "DELETE",
    path: "/admin/users/{id}/keys/{keyId}",
    id: "revokeUserKey",
    summary: "Revoke one of a user's keys",
    access: "sys:user:update",
    errors: ["conflict"],
    handle: ({ ctx, subject, param }) =>
      managingUser(ctx, subject, param("id"), undefined, ({ user, guards }) =>
        revokeApiKey(ctx, subject, user.id, param("keyId"), guards),
      ),
  }),
]
