import * as z from "zod/mini"
import { CLOCK_LEEWAY_SECONDS, type Endpoint, endpoint, field } from "../../kit/index.ts"
import { type Caller, identify, usableGrants } from "../../kit/requests.ts"

const introspectionView = () =>
  z.object({
    active: field.described(z.boolean(), "When false, nothing else is said"),
    token_type: z.optional(z.literal("Bearer")),
    sub: z.optional(z.string()),
    username: z.optional(z.string()),
    exp: z.optional(z.int()),
    sid: z.optional(z.string()),
    roles: z.optional(z.readonly(z.array(z.string()))),
    remembered: field.described(z.optional(z.boolean()), "The session is kept alive only by remember-me"),
    api_key: field.described(z.optional(z.string()), "For an API key: its id"),
    permissions: field.described(
      z.optional(z.array(z.string())),
      "For an API key: what both it and its owner may do",
    ),
    scope: field.described(
      z.optional(z.string()),
      "The same with spaces between, less any that holds a space itself",
    ),
  })

/** Readers split a scope at spaces, and some at any white space, so such a permission would pass as two. */
function asScope(permissions: string[]): string {
  return permissions.filter((permission) => !/[\s\p{Cc}]/u.test(permission)).join(" ")
}

function expiryOf({ claims, authorization }: Caller): number | undefined {
  const ofKey = authorization.principal?.apiKey?.expiresAt
  if (ofKey) return Math.floor(ofKey / 1000)
  return authorization.principal?.session && claims?.expiresAt
    ? claims.expiresAt / 1000 - CLOCK_LEEWAY_SECONDS
    : undefined
}

export const introspectionEndpoints: readonly Endpoint[] = [
  endpoint({
    method: "POST",
    path: "/introspect",
    id: "introspect",
    summary: "Whether an access token or API key is good at this moment (RFC 7662). Always reads D1",
    access: "sys:access:introspect",
    body: () =>
      z.object({
        token: field.token(),
        token_type_hint: z.optional(z.string()),
      }),
    form: { checkboxes: [] },
    answer: introspectionView,
    bare: "application/json",
    async handle({ ctx, body }) {
      const caller = await identify(ctx, body.token, true)
      const { subject, authorization } = caller
      if (subject.id === null) return { active: false }
      const { id, username, sessionId, roles, isRemembered, apiKeyId } = subject
      const permissions = apiKeyId ? usableGrants(subject, authorization).permissions : undefined
      return {
        active: true,
        token_type: "Bearer" as const,
        sub: id,
        username,
        exp: expiryOf(caller),
        sid: sessionId ?? undefined,
        roles,
        remembered: isRemembered,
        api_key: apiKeyId ?? undefined,
        permissions,
        scope: permissions && asScope(permissions),
      }
    },
  }),
]
