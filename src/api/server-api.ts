import type { Caller } from "../authn/caller.ts"
import { findCaller } from "../authn/caller.ts"
import type { Claims } from "../authn/realm.ts"
import { finderOf } from "../authz/subject.ts"
import type { OpenContext, RequestContext } from "../context.ts"
import { invalidField, misconfigured, PortcullisError } from "../errors.ts"
import type { Feature } from "../feature.ts"
import { refusalFor } from "../filters/answers.ts"
import { admit } from "../http/access.ts"
import type { Endpoint } from "../http/endpoint.ts"
import { invoke } from "../http/invoke.ts"
import { isPlainObject } from "../input/validate.ts"
import { LIMITS } from "../limits.ts"
import type { ApiOptions, CallEndpoint, CoreApi, SubjectRef } from "../types/api.ts"
import { coreApi } from "./core.ts"

/** Any other may be a misnamed `actor`. */
const OPTIONS = ["actor", "request", "execution"]

/** Makes `auth.api`: the core's functions and each feature's, which all act as one actor. */
export function serverApi(
  open: OpenContext,
  endpoints: readonly Endpoint[],
  features: readonly Feature[],
): (env: unknown, options?: ApiOptions) => object {
  return (env, options = {}) => {
    if (!isPlainObject(options as unknown) || Object.keys(options).some((name) => !OPTIONS.includes(name)))
      throw misconfigured("auth.api", `its options are ${OPTIONS.join(", ")}`)

    /** Code in a queue or a test may have no `waitUntil`, so what a call leaves running is awaited. */
    async function run<Result>(work: (ctx: RequestContext) => Promise<Result>): Promise<Result> {
      const background: Promise<unknown>[] = []
      const waitUntil = (left: Promise<unknown>): unknown =>
        options.execution ? options.execution.waitUntil(left) : background.push(left)
      const execution = { waitUntil, isAwaited: true } as const
      const headers = options.request?.headers ?? new Headers()
      const requestId = crypto.randomUUID()
      try {
        return await work(open(env, { requestId, headers, execution }))
      } catch (error) {
        throw asCoded(error, requestId)
      } finally {
        for (const left of background) await left
      }
    }

    const call: CallEndpoint = (id, input = {}) =>
      run(
        async (ctx) => invoke({ ctx, endpoints, caller: await findActor(ctx, options) }, id, input) as never,
      )

    const subject: CoreApi["subject"] = (who, recheck = {}) =>
      run(async (ctx) => {
        const actor = await findActor(ctx, options)
        if (actor) admit(actor, { access: "sys:user:list" })
        return (await findCaller(ctx, claimsOf(who, "who"), recheck)).subject
      })

    const api: Record<string, object> = { ...coreApi(call), subject }
    for (const [name, group] of features.flatMap((feature) => Object.entries(feature.api?.(call) ?? {}))) {
      api[name] = name in api ? joined(name, api[name], group) : group
    }
    return refusingActors(api)
  }
}

/** An actor that is passed to a function would be ignored, and the call made with all of the app's rights. */
function refusingActors(member: unknown): object {
  if (typeof member !== "function") {
    if (!isPlainObject(member)) return member as object
    return Object.fromEntries(Object.entries(member).map(([name, inner]) => [name, refusingActors(inner)]))
  }
  return (...args: unknown[]) =>
    // The audit log can be searched by `actor`.
    args.slice(member.length > 0 ? 1 : 0).some((given) => isPlainObject(given) && "actor" in given)
      ? Promise.reject(misconfigured("actor", "is an option of auth.api"))
      : member(...args)
}

/** A feature may add functions to a group that exists, but never replace one. */
function joined(name: string, group: unknown, more: unknown): object {
  if (typeof group !== "object" || typeof more !== "object")
    throw misconfigured("features", `api.${name} is given twice`)
  const taken = Object.keys({ ...more }).find((key) => key in { ...group })
  if (taken) throw misconfigured("features", `api.${name}.${taken} is given twice`)
  return { ...group, ...more }
}

/** An `actor` that is given but empty is nobody, never the app. Like an admin route, this reads them from D1. */
async function findActor(ctx: RequestContext, options: ApiOptions): Promise<Caller | undefined> {
  if (!("actor" in options)) return undefined
  const { actor } = options
  if (!actor || (typeof actor === "object" && actor.id === null)) throw new PortcullisError("token_missing")
  const again = typeof actor === "object" && finderOf(actor)
  if (!again) return findCaller(ctx, claimsOf(actor, "actor"), { fresh: true })
  // The subject may come from another database, where the same name is another person's.
  const caller = (await again({ fresh: true }, ctx)) as Caller
  if (![null, actor.id].includes(caller.subject.id)) throw new PortcullisError("token_invalid")
  return caller
}

function claimsOf(who: string | SubjectRef, path: string): Claims {
  const { id, sessionId, apiKeyId } = typeof who === "string" ? ({ id: who } as SubjectRef) : (who ?? {})
  const isText = (value: unknown): boolean =>
    typeof value === "string" && value.length > 0 && value.length <= LIMITS.usernameLength
  if (![id, sessionId, apiKeyId].every((value) => value == null || isText(value)) || id === undefined) {
    throw invalidField(path, "must be a user's id, or the id, sessionId and apiKeyId of a subject")
  }
  if (id !== null && apiKeyId) return { apiKeyId }
  if (id !== null && sessionId) return { userId: id, sessionId }
  // It would outlive the password or the link that its caller came with, and be wider than their key.
  if (id !== null && typeof who !== "string")
    throw invalidField(path, "names no session or key. To stand in for the user, pass their id alone")
  return { userId: id ?? "", isStandIn: true, signedInAt: Number.POSITIVE_INFINITY }
}

/** The error that the route would have answered with. */
function asCoded(error: unknown, requestId: string): PortcullisError {
  if (error instanceof PortcullisError) return error
  const { code, message, data } = refusalFor(error, requestId)
  return new PortcullisError(code, message, { data, cause: error })
}
