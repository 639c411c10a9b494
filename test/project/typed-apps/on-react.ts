import type {} from "portcullis/react"

declare module "portcullis/react" {
  interface Register {
    permissions: "product:add" | "product:edit"
    metadata: { plan: "free" | "pro" }
  }
}
