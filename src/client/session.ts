import { asJson, dataOf, hasStatus, lacksToken, refusesToken } from "./answers.ts"
import { type Copied, findCopies } from "./copies.ts"
import { owedLogout } from "./owed-logout.ts"
import type { ClientOptions, Credentials, TokenStorage } from "./types.ts"

const REFRESH_TIMEOUT_SECONDS = 20

/** In cookie mode it has no tokens. */
interface Ticket extends Copied {
  /** Names the sign-in, which outlasts its refreshes. */
  login: string
  accessToken?: string
  refreshToken?: string
  expiresAt?: number
}

type Issued = Pick<Ticket, "accessToken" | "refreshToken"> & { expiresIn: number }

export interface Session {
  /** Names the current sign-in, so that a slow answer from an earlier one can be told apart. */
  current(): string | undefined
  start(credentials: Credentials): Promise<void>
  /** Calls a route that takes `signIn`, and gives whether it signed the user in. */
  join(path: string, body: object): Promise<boolean>
  /** Asks the service to end the session. Any of its tokens will do, so none is refreshed first. */
  end(): Promise<void>
  forget(): void
  refresh(): Promise<boolean>
  /** Sends a request with the credentials, refreshing them if need be. */
  send(request: Request): Promise<Response>
}

/** `routes` is the URL of Portcullis's prefix. `onEnd` is called when the session is forgotten or found gone. */
export function createSession(routes: string, options: ClientOptions, onEnd: () => void): Session {
  const {
    cookie = false,
    storage = memoryStorage(),
    fetch: transport = (request) => fetch(request),
  } = options
  const key = `portcullis:${routes}`
  const copies = options.storage && !cookie ? findCopies(key, storage, () => read() ?? onEnd()) : undefined
  // Only the service knows whether the browser holds cookies from an earlier page.
  const unseenCookies: Ticket | undefined = cookie ? { login: "earlier" } : undefined
  const logout = cookie ? owedLogout(routes, storage) : undefined
  let refreshing: { login: string; done: Promise<void> } | undefined

  /** Read at each use, because another tab may share the storage. */
  function read(): Ticket | undefined {
    try {
      const stored: Ticket | null = JSON.parse(storage.getItem(key) ?? "null")
      if (!stored?.login) return unseenCookies
      if (!copies?.hasEnded(stored)) return stored
      storage.removeItem(key)
      return undefined
    } catch {
      return unseenCookies
    }
  }

  function keep(ticket: Ticket): void {
    storage.setItem(key, JSON.stringify(ticket))
  }

  function ticketFor(
    { login, copyKey = copies?.newKey(), generation = 0 }: Copied,
    { accessToken, refreshToken, expiresIn }: Issued,
  ): Ticket {
    const expiresAt = Date.now() + expiresIn * 1000
    return { login, copyKey, generation: generation + 1, accessToken, refreshToken, expiresAt }
  }

  function begin(issued: Issued): void {
    // Signing in has ended the session that the cookies held.
    logout?.setOwed(false)
    // The name is only compared, and pages without HTTPS have no crypto.randomUUID.
    keep(ticketFor({ login: String(Math.random()) }, issued))
  }

  function forget(): void {
    const ticket = read()
    if (ticket) copies?.end(ticket)
    storage.removeItem(key)
    onEnd()
  }

  function present(request: Request, ticket?: Ticket): Promise<Response> {
    if (cookie) return transport(new Request(request, { credentials: "include" } as RequestInit))
    if (ticket?.accessToken) request.headers.set("Authorization", `Bearer ${ticket.accessToken}`)
    return transport(request)
  }

  async function issue<Answer = Issued>(path: string, body: object, signal?: AbortSignal): Promise<Answer> {
    return dataOf(await present(new Request(routes + path, { ...asJson("POST", body), signal })))
  }

  /** Refreshes from the newest token that any copy of this tab has been given. */
  async function follow(stale: Ticket): Promise<Ticket> {
    const latest = (await copies?.newerThan(stale)) ?? stale
    const signal = AbortSignal.timeout(REFRESH_TIMEOUT_SECONDS * 1000)
    const ticket = ticketFor(latest, await issue("/refresh", { refreshToken: latest.refreshToken }, signal))
    await copies?.share(ticket)
    return ticket
  }

  async function swap(stale: Ticket): Promise<void> {
    const { login } = stale
    try {
      const ticket = await follow(stale)
      if (read()?.login === login) keep(ticket)
    } catch (error) {
      // Anything else says nothing about the session, which may well be alive.
      if (!hasStatus(error, 401, 403)) throw error
      if (read()?.login === login) forget()
    } finally {
      if (refreshing?.login === login) refreshing = undefined
    }
  }

  /** The ticket that follows `stale` in the same sign-in, if there is one. Parallel callers share one refresh. */
  async function renew(stale: Ticket): Promise<Ticket | undefined> {
    const successor = (): Ticket | undefined => {
      const ticket = read()
      // In cookie mode there is no token to compare, and a coarse clock may give two tickets one expiry.
      const differs = (["generation", "expiresAt", "accessToken"] as const).some(
        (part) => ticket?.[part] !== stale[part],
      )
      return ticket?.login === stale.login && differs ? ticket : undefined
    }
    if (read()?.login !== stale.login || successor()) return successor()
    if (refreshing?.login !== stale.login) refreshing = { login: stale.login, done: swap(stale) }
    await refreshing.done
    return successor()
  }

  async function end(): Promise<void> {
    const ticket = read()
    if (!ticket) return
    const { refreshToken } = (await copies?.newerThan(ticket)) ?? ticket
    try {
      await dataOf(await present(new Request(`${routes}/logout`, asJson("POST", { refreshToken })), ticket))
      logout?.setOwed(false)
    } catch (error) {
      logout?.setOwed(!hasStatus(error, 401, 403))
      if (!hasStatus(error, 401)) throw error
    }
  }

  async function send(request: Request): Promise<Response> {
    if (logout?.isOwed()) {
      onEnd()
      await end()
    }
    const ticket = read()
    if (!ticket) {
      onEnd()
      return present(request)
    }
    // A public route ignores an expired token instead of refusing it, and would take the user for a guest.
    if (ticket.expiresAt !== undefined && ticket.expiresAt <= Date.now()) {
      const renewed = await renew(ticket).catch(() => undefined)
      if (renewed) return present(request, renewed)
    }
    const response = await present(request.clone() as Request, ticket)
    // A browser may drop the access cookie and keep the other. With no sign-in on record, it is more likely a guest.
    const lostCookie = cookie && ticket.expiresAt !== undefined && (await lacksToken(response))
    const renewed = (lostCookie || refusesToken(response)) && (await renew(ticket))
    if (!renewed) return response
    await response.body?.cancel()
    return present(request, renewed)
  }

  return {
    current: () => read()?.login,
    start: async (credentials) => begin(await issue("/login", { ...credentials, cookie })),
    async join(path, body) {
      const { session } = await issue<{ session?: Issued }>(path, { ...body, signIn: true, cookie })
      if (session) begin(session)
      return session !== undefined
    },
    end,
    forget,
    async refresh() {
      const ticket = logout?.isOwed() ? undefined : read()
      return ticket !== undefined && (await renew(ticket)) !== undefined
    },
    send,
  }
}

function memoryStorage(): TokenStorage {
  const items = new Map<string, string>()
  return {
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => items.set(key, value),
    removeItem: (key) => items.delete(key),
  }
}
