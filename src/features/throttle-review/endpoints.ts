import * as z from "zod/mini"
import {
  clearThrottle,
  type Endpoint,
  endpoint,
  field,
  listThrottles,
  pageOf,
  pageQuery,
  parseAddress,
} from "../../kit/index.ts"

const throttleView = () =>
  field.titled(
    "Throttle",
    z.object({
      id: z.string(),
      kind: field.described(
        z.string(),
        "What is counted, such as password, code, mail, changes, login or register",
      ),
      userId: z.nullable(z.string()),
      username: z.nullable(z.string()),
      address: field.described(z.nullable(z.string()), "Null for a count over all addresses"),
      count: z.int(),
      limit: z.int(),
      refusing: field.described(z.boolean(), "The count has reached the limit"),
      expiresAt: field.time(),
    }),
  )

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "GET",
    path: "/admin/throttles",
    id: "listThrottles",
    summary: "The counts of attempts that are running, highest first",
    access: "sys:user:list",
    query: () =>
      z.extend(pageQuery(), {
        userId: z.optional(field.line(64)),
        address: z.optional(field.line(64).check(z.refine(parseAddress, "must be an IP address"))),
      }),
    answer: () => pageOf(throttleView()),
    async handle({ ctx, query }) {
      const { items, total } = await listThrottles(ctx, {
        ...query,
        address: parseAddress(query.address),
      })
      const shown = items.map((item) => ({
        ...item,
        refusing: item.count >= item.limit,
        expiresAt: field.iso(item.expiresAt),
      }))
      return { items: shown, total, page: query.page, size: query.size }
    },
  }),

  endpoint({
    method: "DELETE",
    path: "/admin/throttles/{id}",
    id: "clearThrottle",
    summary: "Clear a count. Clearing one of an account's password counts clears them all",
    access: "sys:user:update",
    errors: ["conflict"],
    handle: ({ ctx, subject, param }) => clearThrottle(ctx, subject, param("id")),
  }),
]
