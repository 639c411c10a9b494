import { Context } from "hono"
import type { Caller } from "../authn/caller.ts"
import { combineGrants } from "../authz/grants.ts"
import type { Principal } from "../authz/principal.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { knownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import { blankRole } from "../db/roles.ts"
import { invalidField, PortcullisError } from "../errors.ts"
import { IncomingRequest } from "../filters/incoming-request.ts"
import { validated, withoutUndefined } from "../input/validate.ts"
import { admit, checkRecentSignIn } from "./access.ts"
import type { Endpoint } from "./endpoint.ts"
import { runHandler } from "./endpoint.ts"

/** What a request would carry. */
export interface EndpointInput {
  /** The parts of the path, such as `{ id }`. */
  params?: Record<string, unknown>
  query?: unknown
  body?: unknown
  /** The revision that the edit was made against. */
  ifMatch?: string
}

/** The app's own code, which may do anything. */
const app = (): KnownSubject =>
  knownSubject(
    { user: { id: "", username: "app" }, session: null, apiKey: null } as Principal,
    { ...combineGrants([{ ...blankRole("", 0), permissions: ["*"] }]), roles: [] },
    { isAuthenticated: true, usedMfa: false },
  )

/**
 * Calls an admin endpoint without HTTP: the same check of the caller, the same validation and the same handler.
 * With no caller it is the app that calls.
 */
export async function invoke(
  {
    ctx,
    endpoints,
    caller,
  }: { ctx: RequestContext; endpoints: readonly Endpoint[]; caller: Caller | undefined },
  id: string,
  { params = {}, query = {}, body = {}, ifMatch }: EndpointInput,
): Promise<unknown> {
  const endpoint = endpoints.find((endpoint) => endpoint.id === id && endpoint.access.startsWith("sys:"))
  if (!endpoint) throw new PortcullisError("not_found", `There is no admin endpoint "${id}".`)
  const subject = caller ? admit(caller, endpoint) : app()
  for (const [name, value] of Object.entries({ ...params, ...(ifMatch !== undefined && { ifMatch }) })) {
    if (typeof value !== "string" || !/^\P{Cc}{1,2048}$/u.test(value))
      throw invalidField(name, "must be a line of text")
  }

  const url = `${ctx.settings.publicUrl ?? "http://localhost"}/`
  const request = Object.assign(new IncomingRequest(ctx, endpoint.method, url), { caller })
  const headers: HeadersInit = ifMatch === undefined ? {} : { "If-Match": `"${encodeURI(ifMatch)}"` }
  const call = {
    c: new Context(new Request(url, { headers }), { env: ctx.env }),
    ...{ request, ctx, subject, endpoints },
    query: endpoint.query ? validated(endpoint.query(), withoutUndefined(query)) : {},
    body: endpoint.body && validated(endpoint.body(), withoutUndefined(body)),
    param: (name: string) => String(params[name] ?? ""),
  }
  if (caller) checkRecentSignIn(call, endpoint)
  // A copy, because an answer may be part of what the instance remembers.
  const answer = structuredClone(await runHandler(endpoint, call))
  const revision = call.c.res.headers.get("ETag")?.slice(1, -1)
  return revision === undefined ? answer : { revision, ...(answer as object) }
}
