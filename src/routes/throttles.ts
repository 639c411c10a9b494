import * as z from "zod"
import { parseAddress } from "../address.ts"
import { clearThrottle, listThrottles } from "../authn/throttle-review.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import * as field from "../http/fields.ts"
import { pageOf, pageQuery } from "../http/paging.ts"

const throttleView = z
  .object({
    id: z.string(),
    kind: z.string().describe("What is counted, such as password, code, mail, changes, login or register"),
    userId: z.string().nullable(),
    username: z.string().nullable(),
    address: z.string().nullable().describe("Null for a count over all addresses"),
    count: z.int(),
    limit: z.int(),
    refusing: z.boolean().describe("The count has reached the limit"),
    expiresAt: field.time,
  })
  .meta({ title: "Throttle" })

export const throttles: EndpointGroup = {
  heading: "Throttles",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/throttles",
      id: "listThrottles",
      summary: "The counts of attempts that are running, highest first",
      access: "sys:user:list",
      query: pageQuery.extend({
        userId: field.line(64).optional(),
        address: field.line(64).refine(parseAddress, "must be an IP address").optional(),
      }),
      answer: pageOf(throttleView),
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
  ],
}
