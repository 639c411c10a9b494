import * as z from "zod"
import { selectAudit } from "../db/audit.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import * as field from "../http/fields.ts"
import { pageQuery } from "../http/paging.ts"
import { LIMITS } from "../limits.ts"

const filter = field.line(LIMITS.searchLength).optional()
const instant = field.time.transform(Date.parse).optional()
const text = z.string().nullable()

const entryView = z
  .object({
    id: z.string(),
    at: field.time,
    action: z.string(),
    actorId: text,
    actor: text.describe("The username at the time"),
    targetId: text,
    target: text,
    before: z.unknown(),
    after: z.unknown(),
    address: text,
    requestId: text,
  })
  .meta({ title: "AuditEntry" })

export const audit: EndpointGroup = {
  heading: "Audit log",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/audit",
      id: "listAudit",
      summary: "The audit log, newest first",
      access: "sys:audit:list",
      query: z.object({
        cursor: field
          .line(15)
          .regex(/^\d{1,15}$/, "must be a nextCursor")
          .transform(Number)
          .optional(),
        size: pageQuery.shape.size.unwrap().default(50),
        q: pageQuery.shape.q,
        action: filter.describe("A whole action such as role.update, or its first part"),
        actor: filter.describe("A username or user id"),
        target: filter.describe("A name or id"),
        from: instant,
        to: instant,
      }),
      answer: z.object({ items: z.array(entryView), nextCursor: text.describe("Null on the last page") }),
      async handle({ ctx: { store }, query }) {
        const [rows] = await store.batch([selectAudit(store.db, { ...query, size: query.size + 1 })])
        const items = rows
          .slice(0, query.size)
          .map((row) => ({ ...row, id: String(row.id), at: field.iso(row.at) }))
        return { items, nextCursor: rows.length > query.size ? (items.at(-1)?.id ?? null) : null }
      },
    }),
  ],
}
