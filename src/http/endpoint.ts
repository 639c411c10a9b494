import type { Context } from "hono"
import type * as z from "zod/v4/core"
import type { KnownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import type { ErrorCode, Refusal } from "../errors.ts"
import type { IncomingRequest } from "../filters/incoming-request.ts"
import { once } from "../once.ts"

/**
 * Who may call:
 * - `public`: anyone.
 * - `known`: any user, remembered ones and API keys included.
 * - `account`: a user signed in to a session, for managing their own account.
 * - `sys:…`: an authenticated holder of that permission.
 */
export type AccessLevel = "public" | "known" | "account" | `sys:${string}`

export interface Call<Body = unknown, Query = unknown, Subject = unknown> {
  readonly c: Context
  readonly request: IncomingRequest
  readonly ctx: RequestContext
  readonly subject: Subject
  readonly body: Body
  readonly query: Query
  /** Every endpoint of this instance. */
  readonly endpoints: readonly Endpoint[]
  param(name: string): string
}

/**
 * One route. The same description guards it, validates its input and documents it.
 * `body`, `query` and `answer` each build a schema, of `zod` or `zod/mini`, and are called once, when it is first needed.
 */
export interface Endpoint<
  Allowed extends AccessLevel = AccessLevel,
  Body extends z.$ZodType = z.$ZodType,
  Query extends z.$ZodObject = z.$ZodObject,
  Answer extends z.$ZodType = z.$ZodType,
> {
  readonly method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE" | "ALL"
  /** Under the prefix, with `{name}` for a parameter. A last part `{rest}` takes the rest of the path. */
  readonly path: string
  /** The path is fixed by a standard, so it is not under the prefix. */
  readonly atRoot?: true
  /** The operation's id in the OpenAPI document. */
  readonly id: string
  readonly summary: string
  /** What the OpenAPI document lists it under, in place of its group's heading. */
  readonly heading?: string
  readonly access: Allowed
  /** Also open to a user who must set up a second factor before anything else. */
  readonly whileEnrolling?: true
  /** Also open to a user who must change their password before anything else. */
  readonly beforePasswordChange?: true
  /** Takes a recent sign-in while RECENT_SIGN_IN_SECONDS is set: always, or for the calls that a function picks. */
  readonly sensitive?: true | Picker<z.output<Body>>
  /** Secures the account, so no count of other changes may stand in its way. */
  readonly secures?: true
  readonly body?: () => Body
  /** The body may also be a form, in which these fields are checkboxes. */
  readonly form?: { checkboxes: readonly string[] }
  /** A body that cannot be read counts as none. */
  readonly forgivesBody?: true
  /** In place of the usual limit. */
  readonly bodyBytes?: number
  readonly query?: () => Query
  /** Honours If-Match. */
  readonly conditional?: true
  /** Types and documents the answer. It removes nothing: whatever the handler returns is sent. */
  readonly answer?: () => Answer
  readonly status?: 201
  /** The answer is not in the envelope, and has this content type. */
  readonly bare?: string
  /** Refusals beyond those that follow from the fields above. */
  readonly errors?: readonly ErrorCode[]
  /** For protocols that prescribe their own error answers. */
  readonly refuse?: (refusal: Refusal) => Response
  /** Stands round the handler and whatever features have added to it. `proceed` runs those. */
  around?(call: Call<z.output<Body>>, proceed: () => Promise<unknown>): Promise<unknown>
  handle(
    call: Call<z.output<Body>, z.output<Query>, Allowed extends "public" ? undefined : KnownSubject>,
  ): Reply<z.input<Answer>> | Promise<Reply<z.input<Answer>>>
}

type Picker<Body> = (call: Call<Body, unknown, KnownSubject>) => boolean
type Reply<Data> = Data | Response

/** Endpoints that the OpenAPI document lists under one heading. */
export interface EndpointGroup {
  readonly heading: string
  readonly endpoints: readonly Endpoint[]
}

/** Infers a handler's types from its schemas. With no `answer`, the data is null. */
export function endpoint<
  Allowed extends AccessLevel,
  Body extends z.$ZodType = z.$ZodUndefined,
  Query extends z.$ZodObject = z.$ZodObject<Record<never, never>>,
  Answer extends z.$ZodType = z.$ZodVoid,
>(definition: Endpoint<Allowed, Body, Query, Answer>): Endpoint {
  const { body, query, answer } = definition
  return {
    ...definition,
    body: body && once(body),
    query: query && once(query),
    answer: answer && once(answer),
  } as unknown as Endpoint
}

/** For `sensitive`, on a route whose `{id}` is a user's. */
export function isOwnAccount({ subject, param }: Call<unknown, unknown, KnownSubject>): boolean {
  return param("id") === subject.id
}

export function fullPath({ path, atRoot }: Endpoint, prefix: string, basePath = ""): string {
  return basePath + (atRoot ? path : prefix + path)
}

export function isAdmin({ path }: Endpoint): boolean {
  return path.startsWith("/admin/")
}

const GUARDS: Record<string, string[]> = { public: ["anon"], known: ["user"], account: ["authc"] }

/** Who may call, as a rule would write it. */
export function guardsOf({ access }: Endpoint): string[] {
  return GUARDS[access] ?? ["authc", `perms[${access}]`]
}

export function takesMethod({ method }: Endpoint, requested: string): boolean {
  return method === "ALL" || method === (requested === "HEAD" ? "GET" : requested)
}

export function runHandler(endpoint: Endpoint, call: Parameters<Endpoint["handle"]>[0]): Promise<unknown> {
  const proceed = async (): Promise<unknown> => endpoint.handle(call)
  return endpoint.around ? endpoint.around(call, proceed) : proceed()
}
