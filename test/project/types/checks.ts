// The permission names are those that released.ts registers.
import { type Context, Hono, type MiddlewareHandler } from "hono"
import { hc } from "hono/client"
import { createMiddleware } from "hono/factory"
import {
  type ErrorCode,
  type Guard,
  type KnownSubject,
  requireGuest,
  requirePermissions,
  requireRoles,
} from "portcullis"
import type { Client } from "portcullis/client"
import type { PortcullisService } from "portcullis/rpc"

declare const id: string
declare const subject: KnownSubject
declare const client: Client
declare const service: PortcullisService

for (const who of [subject, client]) {
  who.can({ parts: ["order", "edit", id] }, { owner: id })
  who.canAll(["order:view", { parts: ["order", "edit", id] }])
  who.canAny(["order:view", "order:edit:7"], { owner: null })
}
subject.checkPermission({ parts: ["order", "edit", id] })
service.check("token", { parts: ["order", "edit", id] })
requirePermissions({ parts: ["order", "edit", id] })
requirePermissions(["order:view", { parts: ["order", "edit", id] }], { any: true })
requirePermissions((c) => ({ parts: ["order", "edit", c.req.param("id") ?? ""] }))

// @ts-expect-error: misspelt
client.can("ordre:view")
// @ts-expect-error: misspelt
client.canAny(["order:view", "ordre:edit"])
// @ts-expect-error: misspelt
subject.can({ parts: ["ordre", "edit", id] })
// @ts-expect-error: these are parts, and canAll takes a list
subject.canAll(["order", "edit"])
// @ts-expect-error: a list holds no bare arrays
subject.canAny([["order", "edit"]])
// @ts-expect-error: these are a list, and not parts
requirePermissions({ parts: ["order:view", "order:edit"] })

// With no bindings declared anywhere, c.env is as open as Hono leaves it.
requirePermissions("order:edit", { owner: (c) => c.env.ANYTHING })

interface Shop {
  Bindings: { OWNER: string }
}
requirePermissions("order:edit", { owner: (c: Context<Shop>) => c.env.OWNER })
// @ts-expect-error: there is no such binding
requirePermissions<Shop>("order:edit", { owner: (c) => c.env.NOPE })

const app = new Hono<Shop>()
  .get("/orders", requirePermissions("order:view"), (c) => c.json({ by: c.var.subject.username }, 200))
  .put("/orders", requireRoles("clerk"), requirePermissions("order:edit"), (c) => c.json(c.env.OWNER, 200))
  .get("/welcome", requireGuest(), (c) => c.text("Hello", 200))

export async function call(api = hc<typeof app>("/")): Promise<unknown> {
  const listed = await api.orders.$get()
  if (listed.status === 401) return (await listed.json()).code satisfies ErrorCode
  if (listed.status === 403) return (await listed.json()).message satisfies string
  // @ts-expect-error: nothing on this route answers so
  if (listed.status === 418) return null
  ;(await listed.json()).by satisfies string

  const saved = await api.orders.$put()
  if (saved.ok) return (await saved.json()) satisfies string
  saved.status satisfies 401 | 403
  return (await api.welcome.$get()).status === 403
}

export const plain: MiddlewareHandler[] = [requireRoles("clerk"), requireGuest()]
export const own: Guard = createMiddleware<{ Variables: { subject: KnownSubject } }>(async (c, next) =>
  c.req.query("no") ? new Response("No") : next(),
)
