// Calls by method and path, with the types of the endpoint that answers them.
import { type Client, ClientError, type Credentials, type Exchanged } from "../../client/index.ts"
import { FACTS, type Query, withQuery } from "../page.ts"
import { client, guest, handlers } from "./connection.ts"
import type { Answer, ErrorCode, Inputs, Route } from "./routes.ts"

interface AnyInput {
  params?: Record<string, string>
  query?: Query
  body?: unknown
  ifMatch?: string
}

const SESSION_OVER: ErrorCode[] = [
  "token_expired",
  "token_invalid",
  "token_missing",
  "session_ended",
  "account_locked",
  "login_required",
  "password_change_required",
]

/**
 * Calls as the viewer, and gives the envelope's data.
 *
 * @example
 * await api("PATCH /admin/users/{id}", { params: { id }, body: { status: "locked" } })
 */
export async function api<Called extends Route>(
  route: Called,
  ...input: Inputs<Called>
): Promise<Answer<Called>> {
  return (await exchange(route, ...input)).data
}

/** `api`, with the ETag if the record has one. */
export function exchange<Called extends Route>(
  route: Called,
  ...[input]: Inputs<Called>
): Promise<Exchanged<Answer<Called>>> {
  return call<Answer<Called>>(client, route, input as AnyInput).catch((error) => {
    if (endsSession(error)) handlers.onEnd?.(error)
    throw error
  })
}

/** For the routes that need no session. */
export async function publicApi<Called extends Route>(
  route: Called,
  ...[input]: Inputs<Called>
): Promise<Answer<Called>> {
  return (await call<Answer<Called>>(guest, route, input as AnyInput)).data
}

export async function logIn(credentials: Credentials): Promise<void> {
  await client.login(credentials).catch(reword)
}

export function hasCode(error: unknown, code: ErrorCode): error is ClientError {
  return error instanceof ClientError && error.code === code
}

export function endsSession(error: unknown): boolean {
  return SESSION_OVER.some((code) => hasCode(error, code))
}

function call<Data>(caller: Client, route: Route, input: AnyInput = {}): Promise<Exchanged<Data>> {
  const { params = {}, query, body, ifMatch } = input
  const [method = "", template = ""] = route.split(" ")
  const path = template.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(params[name] ?? ""))
  return caller.exchange<Data>(method, withQuery(FACTS.prefix + path, query), body, { ifMatch }).catch(reword)
}

/** Screens show an error's message as it is. */
function reword(error: unknown): never {
  if (error instanceof ClientError) {
    if (error.code === "unexpected_answer")
      error.message = `The service answered with status ${error.status}.`
    if (error.requestId) error.message += ` (Request ${error.requestId})`
  }
  throw error
}
