import type {} from "portcullis/client"

declare module "portcullis/client" {
  interface Register {
    permissions: "product:add" | "product:edit"
    metadata: { plan: "free" | "pro" }
  }
}
