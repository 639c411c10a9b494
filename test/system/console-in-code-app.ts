// An app with roles in code and a metadata schema.
import { Hono } from "hono"
import * as z from "zod"
import { adminConsole } from "../../src/features/admin-console/index.ts"
import { portcullis } from "../../src/index.ts"

const auth = portcullis({
  pages: [adminConsole],
  roles: { editor: { permissions: ["post:edit"] }, viewer: { permissions: ["post:view"] } },
  metadata: z.object({ plan: z.enum(["free", "pro"]).default("free"), note: z.string().optional() }),
})

export default new Hono().use(auth.chain).route("/", auth.routes)
