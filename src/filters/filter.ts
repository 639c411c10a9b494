import type { Hono } from "hono"
import type { Subject } from "../authz/subject.ts"
import type { Rule } from "../db/rules.ts"
import type { Refusal } from "../errors.ts"
import type { IncomingRequest } from "./incoming-request.ts"

/** The request being decided. It may be one that a proxy or the explain route describes, so it has no body. */
export interface FilterContext {
  readonly method: string
  /** Decoded, with repeated slashes merged. */
  readonly path: string
  readonly url: string
  readonly headers: Headers
  /** The client's IP address, if known. */
  readonly address: string | null
  readonly subject: Subject
  readonly env: Record<string, unknown>
}

/** Only `true` lets a request on. `false` answers 401 to a guest and 403 to anyone else. */
export type Verdict = boolean | Refusal | Response

export type Filter<Context = FilterContext> = (request: Context) => Verdict | Promise<Verdict>

/**
 * Makes a filter from the arguments in its brackets. Throw on bad ones: the rule is then refused when it is saved.
 *
 * @example
 * // Rules can now say `authc, tenant[acme]`.
 * portcullis({ filters: { tenant: (names) => ({ headers }) => names.includes(headers.get("x-tenant") ?? "") } })
 */
export type FilterFactory<Context = FilterContext> = (args: string[]) => Filter<Context>

export interface CompiledRule {
  readonly rule: Rule
  readonly source: "stored" | "code"
  readonly position: number
  readonly matches: (method: string, path: string) => boolean
  /** For a pattern with a regular expression: whether it matches for a router that minds letter case, too. */
  readonly matchesExactly?: (path: string) => boolean
  readonly filters: readonly { name: string; args: string[]; run: Filter<IncomingRequest> }[]
}

/** What an instance knows of rules. */
export interface Rulebook {
  readonly factories: ReadonlyMap<string, FilterFactory<IncomingRequest>>
  readonly caseSensitive: boolean
  readonly inCode: readonly CompiledRule[]
  /** The host app's routes, without Portcullis's own. Empty unless the app has given them. */
  readonly appRoutes: () => Hono["routes"]
  /** Each list of stored rules, compiled, with the rules in code after it. */
  readonly compiled: WeakMap<readonly Rule[], readonly CompiledRule[]>
}
