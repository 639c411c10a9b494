import { requirePermissions } from "portcullis"

declare module "portcullis" {
  interface Register {
    bindings: { OWNER: string }
  }
}

requirePermissions("doc:edit", { owner: (c) => c.env.OWNER })
// @ts-expect-error: there is no such binding
requirePermissions("doc:edit", { owner: (c) => c.env.NOPE })
