import { clientAddress } from "../address.ts"
import { anonymous, type Caller, identify, identifyByPassword, recallCaller } from "../authn/caller.ts"
import type { AuthnScope } from "../authn/scope.ts"
import { guestSubject, type Subject } from "../authz/subject.ts"
import type { Refusal } from "../errors.ts"
import { CROSS_SITE, isForgeable } from "./csrf.ts"
import { canonicalPath, rawPathOf } from "./request-path.ts"
import { type Presented, presentedToken } from "./token-sources.ts"

export type VisitScope = AuthnScope & { readonly isListedOrigin: (origin: string) => boolean }

const UNIDENTIFIED: Refusal = { code: "token_missing" }

/** One request on its way through the filters and guards. Its headers are the scope's. */
export class Visit<Scope extends VisitScope = VisitScope> {
  readonly scope: Scope
  readonly method: string
  readonly url: string
  readonly path: string
  caller: Caller | undefined
  /** The credential behind `caller`. */
  presented: Presented | null = null
  /** Set when the request is only being asked about: filters then judge, but do nothing. */
  isHypothetical = false
  /** Set once the chain has let the request through by a rule. */
  passedRules = false
  /** The client's address as a proxy reports it. Filters go by it; throttling goes by the true one. */
  reportedAddress: string | null | undefined
  #isFresh = false

  /** Throws for a path that servers read in different ways. */
  constructor(scope: Scope, method: string, url: string) {
    this.scope = scope
    this.method = method
    this.url = url
    this.path = canonicalPath(rawPathOf(url))
  }

  get headers(): Headers {
    return this.scope.headers
  }

  get env(): Record<string, unknown> {
    return this.scope.env
  }

  get address(): string | null {
    if (this.reportedAddress !== undefined) return this.reportedAddress
    return clientAddress(this.scope)?.toString() ?? null
  }

  get subject(): Subject {
    return this.caller?.subject ?? guestSubject(UNIDENTIFIED)
  }

  /** What a failed check answers this caller with. */
  get refusal(): Refusal {
    return this.caller?.refusal ?? UNIDENTIFIED
  }

  /** Finds the caller, once; `fresh` finds them again in D1, once. The warm path returns no promise. */
  identify(fresh = false): Caller | Promise<Caller> {
    if (this.caller && (this.#isFresh || !fresh)) return this.caller
    this.presented ??= presentedToken(this.headers, this.scope.settings.tokenHeader)
    this.#isFresh = fresh
    const found = this.#find(this.presented, fresh)
    return found instanceof Promise ? found.then((caller) => this.#become(caller)) : this.#become(found)
  }

  /** Identifies the caller anew, by another credential. */
  async identifyBy(presented: Presented): Promise<Caller> {
    const caller = await this.#find(presented, false)
    this.presented = presented
    return this.#become(caller)
  }

  #find(presented: Presented | null, fresh: boolean): Caller | Promise<Caller> {
    const { scope } = this
    if (presented?.source === "basic")
      return identifyByPassword(scope, presented.username, presented.password, fresh)
    if (presented?.source === "cookie" && isForgeable(this)) return anonymous(scope, CROSS_SITE, fresh)
    const token = presented ? presented.token : null
    return (!fresh && recallCaller(scope, token)) || identify(scope, token, fresh)
  }

  #become(caller: Caller): Caller {
    this.caller = caller
    return caller
  }
}
