import { Buffer } from "node:buffer"
import * as z from "zod"
import { createApiKey, revokeApiKey } from "../authn/api-keys.ts"
import { managingUser } from "../authz/managed-user.ts"
import { findUser } from "../authz/membership.ts"
import type { Scope } from "../cache/scope.ts"
import { type ApiKey, selectApiKeyPage } from "../db/api-keys.ts"
import type { PageQuery } from "../db/fragments.ts"
import { LIMITS } from "../limits.ts"
import { endpoint, type Resource } from "./endpoint.ts"
import { grant, iso, name, time } from "./fields.ts"
import { type Page, pageOf, pageQuery, readPage } from "./paging.ts"

const keyView = z
  .object({
    id: z.string(),
    name: z.string(),
    hint: z.string().describe("The key's first characters"),
    permissions: z.array(z.string()),
    createdAt: time,
    expiresAt: time.nullable(),
    lastUsedAt: time.nullable(),
  })
  .meta({ title: "ApiKey" })

function showKey({
  id,
  name,
  hint,
  permissions,
  createdAt,
  expiresAt,
  lastUsedAt,
}: ApiKey): z.input<typeof keyView> {
  return {
    id,
    name,
    hint,
    permissions,
    createdAt: iso(createdAt),
    expiresAt: iso(expiresAt),
    lastUsedAt: iso(lastUsedAt),
  }
}

function listKeys(scope: Scope, userId: string, query: PageQuery): Promise<Page<z.input<typeof keyView>>> {
  return readPage(scope, query, selectApiKeyPage(scope.store.db, userId, query), showKey)
}

export const apiKeys: Resource = {
  name: "API keys",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/keys",
      id: "listMyKeys",
      summary: "The caller's API keys",
      access: "account",
      query: pageQuery,
      answer: pageOf(keyView),
      handle: ({ scope, subject, query }) => listKeys(scope, subject.id, query),
    }),

    endpoint({
      method: "POST",
      path: "/keys",
      id: "createKey",
      summary: "Make an API key. It can do only what both its list and its owner's grants allow",
      access: "account",
      sensitive: true,
      body: z.strictObject({
        name: name(LIMITS.displayNameLength),
        permissions: z
          .array(grant)
          .max(LIMITS.permissionsPerApiKey)
          .refine(
            (list) => Buffer.byteLength(JSON.stringify(list)) <= LIMITS.apiKeyPermissionBytes,
            `must not take more than ${LIMITS.apiKeyPermissionBytes} bytes in all`,
          ),
        expiresAt: time.nullish(),
      }),
      answer: keyView.extend({ key: z.string().describe("Shown once. Send it as a bearer token") }),
      status: 201,
      errors: ["conflict"],
      async handle({ scope, subject, body }) {
        const expiresAt = body.expiresAt ? Date.parse(body.expiresAt) : null
        const { key, secret } = await createApiKey(scope, subject, { ...body, expiresAt })
        return { ...showKey(key), key: secret }
      },
    }),

    endpoint({
      method: "DELETE",
      path: "/keys/{id}",
      id: "revokeMyKey",
      summary: "Revoke one of the caller's keys",
      access: "account",
      handle: ({ scope, subject, param }) => revokeApiKey(scope, subject, subject.id, param("id")),
    }),

    endpoint({
      method: "GET",
      path: "/admin/users/{id}/keys",
      id: "listUserKeys",
      summary: "A user's API keys",
      access: "sys:user:list",
      query: pageQuery,
      answer: pageOf(keyView),
      handle: async ({ scope, query, param }) =>
        listKeys(scope, (await findUser(scope, param("id"))).id, query),
    }),

    endpoint({
      method: "DELETE",
      path: "/admin/users/{id}/keys/{keyId}",
      id: "revokeUserKey",
      summary: "Revoke one of a user's keys",
      access: "sys:user:update",
      errors: ["conflict"],
      handle: ({ scope, subject, param }) =>
        managingUser(scope, subject, param("id"), undefined, ({ user, guards }) =>
          revokeApiKey(scope, subject, user.id, param("keyId"), guards),
        ),
    }),
  ],
}
