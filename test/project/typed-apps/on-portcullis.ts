import type {} from "portcullis"

declare module "portcullis" {
  interface Register {
    permissions: "product:add" | "product:edit"
    metadata: { plan: "free" | "pro" }
  }
}
