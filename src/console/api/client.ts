import { type Query, withQuery } from "../page.ts"
import { ApiError, type Call, dataIn, noteToken, send, sendSignedIn } from "./transport.ts"

interface Client {
  get<Data>(path: string, query?: Query): Promise<Data>
  post<Data>(path: string, body?: unknown): Promise<Data>
  put<Data>(path: string, body?: unknown, revision?: string): Promise<Data>
  patch<Data>(path: string, body: unknown, revision?: string): Promise<Data>
  delete<Data>(path: string, body?: unknown, revision?: string): Promise<Data>
}

function createClient(transport: (call: Call) => Promise<Response>): Client {
  const write =
    (method: string) =>
    async <Data>(path: string, body?: unknown, revision?: string): Promise<Data> =>
      dataIn(await transport({ method, path, body, revision }))
  return {
    get: (path, query) => write("GET")(withQuery(path, query)),
    post: write("POST"),
    put: write("PUT"),
    patch: write("PATCH"),
    delete: write("DELETE"),
  }
}

/** Calls as the signed-in viewer. Each gives the envelope's data or throws an ApiError. */
export const api: Client = createClient(sendSignedIn)

export const publicApi: Client = createClient(send)

/** Reads as the viewer, and also gives the ETag if the record has one. */
export async function getWithRevision<Data>(path: string): Promise<{ data: Data; revision?: string }> {
  const response = await sendSignedIn({ method: "GET", path })
  return { data: await dataIn(response), revision: response.headers.get("ETag") ?? undefined }
}

export async function logIn(credentials: object): Promise<void> {
  noteToken(await publicApi.post("/login", { ...credentials, cookie: true }))
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof ApiError && error.code === code
}
