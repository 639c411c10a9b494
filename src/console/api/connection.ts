// The published client, in cookie mode. The tokens are HttpOnly: all that it stores is when they run out.
import { type Client, createClient, type TokenStorage } from "../../client/index.ts"
import { FACTS } from "../page.ts"

const TIMEOUT_MS = 60_000
/** Its own, since an app on this origin may keep tokens under the name that the client would choose. */
const NOTE = `portcullis:${FACTS.prefix}:console`

/** What the screens that are showing do about a refusal that no single call can put right. */
export const handlers: {
  /** Only signing in again will do. */
  onEnd?(reason: Error): void
  /** Gives whether the viewer has signed in afresh. */
  confirmIdentity?(): Promise<boolean>
} = {}

let note: string | null = null

const storage: TokenStorage = {
  getItem: () => withStorage((shared) => shared.getItem(NOTE)) ?? note,
  setItem(_, value) {
    if (withStorage((shared) => shared.setItem(NOTE, value) ?? true) === undefined) note = value
  },
  removeItem() {
    note = null
    withStorage((shared) => shared.removeItem(NOTE))
  },
}

/** Calls as the viewer. */
export const client: Client = createClient({
  prefix: FACTS.prefix,
  cookie: true,
  storage,
  fetch: sendOrConfirm,
})

/** For the routes that need no session. It never refreshes one. */
export const guest: Client = createClient({ prefix: FACTS.prefix, fetch: send })

/** False if the session was begun elsewhere, as by an app's own form, so that its token may be of any age. */
export function knowsTokenAge(): boolean {
  return storage.getItem(NOTE) !== null
}

async function send(request: Request): Promise<Response> {
  try {
    return await fetch(request, {
      signal: AbortSignal.any([request.signal, AbortSignal.timeout(TIMEOUT_MS)]),
    })
  } catch (error) {
    if (request.signal.reason?.name === "AbortError") throw error
    throw new Error("The service could not be reached. Check your connection.")
  }
}

/** A call that takes a recent sign-in waits for one and goes again, so that nothing typed is lost. */
async function sendOrConfirm(request: Request): Promise<Response> {
  const response = await send(request.clone())
  if (response.status !== 401) return response
  const refusal = await response
    .clone()
    .json()
    .catch(() => null)
  const isConfirmed = refusal?.code === "recent_login_required" && (await handlers.confirmIdentity?.())
  return isConfirmed ? send(request) : response
}

/** A browser that blocks storage throws at the mention of it. */
function withStorage<Result>(use: (shared: Storage) => Result): Result | undefined {
  try {
    return use(localStorage)
  } catch {
    return undefined
  }
}
