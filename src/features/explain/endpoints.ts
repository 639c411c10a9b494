import * as z from "zod/mini"
import type { Rule } from "../../kit/db.ts"
import {
  type Endpoint,
  endpoint,
  field,
  findUser,
  findWithAncestors,
  fullPath,
  guardsOf,
  invalidField,
  LIMITS,
  PortcullisError,
  pageOf,
  pageQuery,
  parseAddress,
  type RequestContext,
  reachFrom,
  rolesByName,
  takesMethod,
} from "../../kit/index.ts"
import { foldName } from "../../kit/portable.ts"
import { canonicalPath, checkRules, rawPathOf } from "../../kit/requests.ts"
import { matchPath } from "../../shiro/index.ts"
import { examine, explainPermission, explainRequest } from "./explanation.ts"
import { chainTo, listGrantSources } from "./grant-sources.ts"

const ADDRESS_LENGTH = 64

const roleChain = () =>
  field.described(z.array(z.string()), "The roles from one the user holds down to the one that counts")
const grantView = () => z.object({ permission: z.string(), own: z.boolean() })

const requirements = () =>
  z.array(
    z.object({
      kind: z.enum(["permission", "role"]),
      name: z.string(),
      met: z.boolean(),
      roles: roleChain(),
      grant: z.nullable(grantView()),
    }),
  )

const explanationView = () =>
  z.object({
    allowed: z.boolean(),
    reason: z.string(),
    requirements: requirements(),
    refusal: z.nullish(z.object({ status: z.int(), code: z.nullable(z.string()) })),
    rule: z.nullish(
      z.extend(field.rule(), {
        source: field.described(
          z.enum(["stored", "code", "route"]),
          "route: the guards of one of Portcullis's own routes",
        ),
        position: z.int(),
      }),
    ),
    filters: z.optional(
      z.array(
        z.object({
          name: z.string(),
          args: z.array(z.string()),
          verdict: z.enum(["passed", "refused", "skipped"]),
          requirements: requirements(),
        }),
      ),
    ),
  })

const question = () =>
  z.strictObject({
    username: field.described(z.optional(field.username()), "Left out to ask about a guest"),
    permission: z.optional(field.permission()),
    asOwner: field.described(z._default(z.boolean(), false), "With permission: the user owns the resource"),
    method: z._default(field.httpMethod(), "GET"),
    path: z.optional(field.line(LIMITS.pathLength).check(z.startsWith("/"))),
    address: field.described(
      z.optional(
        field
          .text(ADDRESS_LENGTH)
          .check(
            z.refine(
              (text) => /^[\da-f.:]+$/i.test(text) && parseAddress(text) !== null,
              "must be an IP address",
            ),
          ),
      ),
      "With path: the client's address",
    ),
    rules: field.described(
      z.optional(field.ruleList()),
      "With path: unsaved rules to try in place of the stored ones",
    ),
  })

/** No rule applies to Portcullis's own routes, so their guards are explained in a rule's place. */
function ownRouteAsRule(
  endpoints: readonly Endpoint[],
  { instance: { prefix, settings }, basePath }: RequestContext,
  { method, url }: { method: string; url: string },
): Rule | undefined {
  const path = canonicalPath(rawPathOf(url), settings.allowInPaths)
  const base = canonicalPath(`${basePath}/`, settings.allowInPaths).slice(0, -1)
  if (!path.startsWith(`${base}/`)) return undefined
  for (const own of endpoints) {
    const pattern = fullPath(own, prefix)
      .replace("{rest}", "**")
      .replace(/\{\w+\}/g, "?*")
    if (
      takesMethod(own, method) &&
      !path.endsWith("/") &&
      matchPath(pattern, path.slice(base.length), { caseSensitive: true })
    ) {
      return { pattern: fullPath(own, prefix, base), chain: guardsOf(own).join(", ") }
    }
  }
  return undefined
}

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "POST",
    path: "/admin/explain",
    id: "explain",
    summary: "Why a user has or lacks a permission, or how the rules decide a request of theirs",
    access: "sys:user:list",
    body: question,
    answer: explanationView,
    errors: ["not_found"],
    async handle({ ctx, request, subject, endpoints, body: { username, permission, path, ...details } }) {
      if ((permission === undefined) === (path === undefined)) {
        throw invalidField("permission", "give either permission or path")
      }
      if (details.rules) {
        if (!subject.can("sys:rule:update"))
          throw new PortcullisError("forbidden", "Trying rules needs sys:rule:update.")
        checkRules(ctx, details.rules)
      }
      const examined = await examine(ctx, username)
      if (permission !== undefined) return explainPermission(examined, permission, details.asOwner)

      const headers = new Headers(details.address ? { [ctx.settings.addressHeader]: details.address } : {})
      const url = new URL(ctx.settings.publicUrl ?? request.url).origin + path
      const asked = { method: details.method, url, headers }
      const own = ownRouteAsRule(endpoints, ctx, asked)
      if (!own) return explainRequest(ctx, examined, asked, details.rules)

      const explanation = await explainRequest(ctx, examined, asked, [{ ...own, pattern: "/**" }])
      return { ...explanation, rule: { ...own, source: "route" as const, position: 0 } }
    },
  }),

  endpoint({
    method: "GET",
    path: "/admin/users/{id}/permissions",
    id: "listUserPermissions",
    summary: "A user's effective permissions, with the roles each comes from",
    access: "sys:user:list",
    query: pageQuery,
    answer: () => pageOf(z.extend(grantView(), { roles: roleChain() })),
    async handle({ ctx, param, query: { page, size, q = "" } }) {
      const user = await findUser(ctx, param("id"))
      const roles = await findWithAncestors(ctx, user.roles)
      const wanted = foldName(q)
      const all = listGrantSources(reachFrom(rolesByName(roles), user.roles)).filter(
        ({ permission }) => !wanted || foldName(permission).includes(wanted),
      )
      const items = all
        .slice((page - 1) * size, page * size)
        .map(({ from, ...grant }) => ({ ...grant, roles: chainTo(from) }))
      return { items, total: all.length, page, size }
    },
  }),
]
