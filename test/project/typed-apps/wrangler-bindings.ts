import { type Context, Hono } from "hono"
import { requirePermissions } from "portcullis"

// As `wrangler types` writes it.
declare global {
  namespace Cloudflare {
    interface Env {
      OWNER: string
    }
  }
}

interface Shop {
  Bindings: Cloudflare.Env
  Variables: { tenant: string }
}
const ownerOf = (c: Context<Shop>) => c.env.OWNER + c.var.tenant

new Hono<Shop>().get(
  "/:id",
  requirePermissions((c) => ({ parts: ["doc", c.env.OWNER, c.get("tenant"), c.var.tenant] })),
  requirePermissions("doc:edit", { owner: (c) => ownerOf(c) }),
  requirePermissions("doc:edit", { owner: (c: Context<{ Bindings: { OTHER: string } }>) => c.env.OTHER }),
  // @ts-expect-error: there is no such binding
  requirePermissions((c) => c.env.NOPE),
  // @ts-expect-error: nor here
  requirePermissions("doc:edit", { owner: (c) => c.env.NOPE }),
  (c) => c.text(c.env.OWNER),
)
