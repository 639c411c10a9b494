import type { TypedResponse } from "hono"
import type { ErrorCode } from "../errors.ts"
import type { Register } from "./register.ts"

// biome-ignore lint/suspicious/noExplicitAny: Hono's own word for "not declared"
export type Undeclared = any

/**
 * What a guard's callback knows of the app. TypeScript does not carry a route's types into a call among its
 * arguments, so the bindings come from `Register`, or else from the `Env` that `wrangler types` writes.
 */
export type AppEnv = Register extends { bindings: infer Bindings extends object }
  ? { Bindings: Bindings; Variables: Undeclared }
  : [keyof Cloudflare.Env] extends [never]
    ? Undeclared
    : { Bindings: Cloudflare.Env; Variables: Undeclared }

interface Refused {
  success: false
  code: ErrorCode
  message: string
  data: Record<string, unknown> | null
}

/** Tells Hono's `hc` what a guard answers with. The bare `Response` lets an app's own middleware be a `Guard`. */
export type GuardResponse =
  | Response
  | (Response & TypedResponse<Refused, 401, "json">)
  | (Response & TypedResponse<Refused, 403, "json">)
