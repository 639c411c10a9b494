import type { RequestContext } from "../context.ts"
import type { Rule } from "../db/rules.ts"
import type { FieldProblem } from "../errors.ts"
import type { Instance } from "../instance.ts"
import type { FilterFactory } from "./filter.ts"
import type { IncomingRequest } from "./incoming-request.ts"

/** What a feature can add to the way a request is let in. */
export interface FilterHooks {
  readonly name: string
  /** More filters, by the names that rules call them. */
  readonly filters?: Readonly<Record<string, FilterFactory<IncomingRequest>>>
  /** Points out rules that are valid but probably not meant. */
  readonly ruleWarnings?: {
    /** When rules are checked or saved. The rules in code follow `stored`. */
    find(ctx: RequestContext, stored: readonly Rule[]): Promise<FieldProblem[]>
    /** For the log, at the first request. */
    atStart?(ctx: RequestContext): FieldProblem[]
  }
  /** Whether a CORS preflight for this path goes to the feature's endpoint, instead of being answered at the edge. */
  takesPreflight?(ctx: RequestContext, path: string): boolean
  /** Whether answers on this path give the caller's X-Request-Id back whatever it holds. Logs get only a plain one. */
  echoesRequestId?(ctx: RequestContext, path: string): boolean
}

export function filterHooksOf({ features }: Instance): readonly FilterHooks[] {
  return features
}
