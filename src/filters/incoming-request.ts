import { clientAddress } from "../address.ts"
import { looksLikeOurs } from "../authn/ask-realms.ts"
import { authenticateByBasic } from "../authn/basic.ts"
import { anonymous, authenticate, type Caller, recallCaller, TOKEN_MISSING } from "../authn/caller.ts"
import { isRefusal } from "../authn/realm.ts"
import { TOKEN_INVALID } from "../authn/verified-tokens.ts"
import { guestSubject, type Subject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import type { Refusal } from "../errors.ts"
import { CROSS_SITE, isForgeable } from "./csrf.ts"
import { canonicalPath, rawPathOf } from "./request-path.ts"
import { type Presented, presentedToken, presentedTokens } from "./token-sources.ts"

/** One request on its way through the filters and guards. Its headers are the context's. */
export class IncomingRequest {
  readonly ctx: RequestContext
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
  /** Set when a proxy has not said which scheme the client used, so that the one in `url` is a guess. */
  isSchemeUnknown = false
  #isFresh = false

  /** Throws for a path that servers read in different ways. */
  constructor(ctx: RequestContext, method: string, url: string) {
    this.ctx = ctx
    this.method = method
    this.url = url
    this.path = canonicalPath(rawPathOf(url), ctx.settings.allowInPaths)
  }

  get headers(): Headers {
    return this.ctx.headers
  }

  get env(): Record<string, unknown> {
    return this.ctx.env
  }

  get address(): string | null {
    if (this.reportedAddress !== undefined) return this.reportedAddress
    return clientAddress(this.ctx)?.toString() ?? null
  }

  get subject(): Subject {
    return this.caller?.subject ?? guestSubject(TOKEN_MISSING)
  }

  /** What a failed check answers this caller with. */
  get refusal(): Refusal {
    return this.caller?.refusal ?? TOKEN_MISSING
  }

  /** Finds the caller, once; `fresh` finds a user again in D1, once. The warm path returns no promise. */
  identify(fresh = false): Caller | Promise<Caller> {
    const found = this.authenticate(fresh)
    if (!(found instanceof Promise)) return found
    return found.then((outcome) => this.#orGuest(outcome))
  }

  /** Like `identify`, for routes that no rule applies to: a stranger is a bare refusal, which costs no query. */
  authenticate(fresh = false): Caller | Promise<Caller | Refusal> {
    if (this.caller && (this.#isFresh || !fresh)) return this.caller
    this.#isFresh = fresh
    // The rules have let this user in, so a second look must not turn up another.
    if (this.caller?.claims && this.presented) return this.#tryEach([this.presented], fresh)
    const { tokenHeader } = this.ctx.settings
    return (
      (!fresh && this.#recall(tokenHeader)) ||
      this.#tryEach(presentedTokens(this.headers, tokenHeader), fresh)
    )
  }

  /** Identifies the caller anew, by another credential. */
  async identifyBy(presented: Presented): Promise<Caller> {
    return this.#orGuest(await this.#tryEach([presented], false))
  }

  #recall(tokenHeader: string): Caller | undefined {
    const presented = presentedToken(this.headers, tokenHeader)
    const inCookie = presented?.source === "cookie"
    if (inCookie && isForgeable(this)) return undefined
    const caller = recallCaller(this.ctx, presented ? presented.token : null, inCookie)
    if (!caller || (presented && !caller.claims)) return undefined
    this.presented = presented
    this.caller = caller
    return caller
  }

  /**
   * A header that is meant for Portcullis settles the matter, good or bad. One that is the app's own is passed over.
   * Of several cookies, any good one counts.
   */
  async #tryEach(credentials: readonly Presented[], fresh: boolean): Promise<Caller | Refusal> {
    let chosen: { presented: Presented | null; found: Caller | Refusal } | undefined
    let foreign: typeof chosen
    for (const presented of credentials) {
      const attempt = { presented, found: await this.#try(presented, fresh) }
      if (
        attempt.found === TOKEN_INVALID &&
        "token" in presented &&
        !looksLikeOurs(this.ctx, presented.token)
      ) {
        foreign ??= attempt
      } else if (presented.source === "cookie" && !namesUser(attempt.found)) {
        chosen ??= attempt
      } else {
        chosen = attempt
        break
      }
    }
    const { presented, found } = chosen ?? foreign ?? { presented: null, found: TOKEN_MISSING }
    this.presented = presented
    this.caller = isRefusal(found) ? undefined : found
    return found
  }

  async #try(presented: Presented, fresh: boolean): Promise<Caller | Refusal> {
    if (presented.source === "basic") return authenticateByBasic(this.ctx, presented, fresh)
    const inCookie = presented.source === "cookie"
    if (inCookie && isForgeable(this)) return CROSS_SITE
    return authenticate(this.ctx, presented.token, { inCookie, fresh })
  }

  async #orGuest(found: Caller | Refusal): Promise<Caller> {
    this.caller = isRefusal(found) ? await anonymous(this.ctx, found) : found
    return this.caller
  }
}

function namesUser(found: Caller | Refusal): boolean {
  return !isRefusal(found) && Boolean(found.claims ?? found.restricted)
}
