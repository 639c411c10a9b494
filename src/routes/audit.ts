import * as z from "zod/mini"
import { selectAudit } from "../db/audit.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import { pageQuery } from "../http/paging.ts"
import * as field from "../input/fields.ts"
import { LIMITS } from "../limits.ts"

const filter = () => z.optional(field.line(LIMITS.searchLength))
const instant = () => z.optional(z.pipe(field.time(), z.transform(Date.parse)))
const text = () => z.nullable(z.string())

const entryView = () =>
  field.titled(
    "AuditEntry",
    z.object({
      id: z.string(),
      at: field.time(),
      action: z.string(),
      actorId: text(),
      actor: field.described(text(), "The username at the time"),
      targetId: text(),
      target: text(),
      before: z.unknown(),
      after: z.unknown(),
      address: text(),
      requestId: text(),
    }),
  )

export const audit: EndpointGroup = {
  heading: "Audit log",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/audit",
      id: "listAudit",
      summary: "The audit log, newest first",
      access: "sys:audit:list",
      query: () =>
        z.object({
          cursor: z.optional(
            z.pipe(field.line(15).check(z.regex(/^\d{1,15}$/, "must be a nextCursor")), z.transform(Number)),
          ),
          size: z._default(pageQuery().shape.size.def.innerType, 50),
          q: pageQuery().shape.q,
          action: field.described(filter(), "A whole action such as role.update, or its first part"),
          actor: field.described(filter(), "A username or user id"),
          target: field.described(filter(), "A name or id"),
          from: instant(),
          to: instant(),
        }),
      answer: () =>
        z.object({
          items: z.array(entryView()),
          nextCursor: field.described(text(), "Null on the last page"),
        }),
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
