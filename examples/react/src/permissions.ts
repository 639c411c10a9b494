// A permission that is not named here fails to compile, in the Worker and in the page.
import type {} from "portcullis"

declare module "portcullis" {
  interface Register {
    permissions: "product:add" | "sys:user:list"
  }
}
