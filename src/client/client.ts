import { asJson, bodyOf, dataOf, hasStatus } from "./answers.ts"
import { checksFor } from "./checks.ts"
import { createSession } from "./session.ts"
import type { Client, ClientOptions, Me } from "./types.ts"

const CHANGES_ME = /^(PATCH \/me|POST \/(password|email\/verify|totp\/confirm)|DELETE \/totp)$/

/**
 * Makes a client for one Portcullis service. Its methods can be passed around unbound.
 *
 * @example
 * const client = createClient({ url: "https://api.example.com" })
 * await client.login({ username, password })
 * if (client.can("product:add")) await client.request("POST", "/products", { name: "Kettle", priceCents: 2500 })
 */
export function createClient(options: ClientOptions = {}): Client {
  const { url = pageOrigin(), prefix = "/auth", origins = [] } = options
  const origin = originOf("url", url)
  const trusted = new Set([origin, ...origins.map((other) => originOf("origins", other))])
  if (!/^(\/[^/?#\\]+)+$/.test(prefix)) throw new TypeError("prefix must be a path such as /auth.")

  const listeners = new Set<(me: Me | null) => void>()
  const session = createSession(origin + prefix, options, () => show(null))
  let me: Me | null = null
  let checks = checksFor(me)
  // Loads are numbered, so that a slow answer cannot undo a later one, or a logout.
  let lastAsked = 0
  let lastShown = 0

  function show(next: Me | null): void {
    if (next === me) return
    me = next
    checks = checksFor(me)
    for (const listener of listeners) listener(me)
  }

  /** Unless someone else has signed in meanwhile. */
  function forget(login: string | undefined): void {
    if (![login, undefined].includes(session.current())) return
    lastShown = lastAsked
    session.forget()
  }

  const send: Client["fetch"] = async (input, init) => {
    const request = new Request(input instanceof Request ? input : new URL(input, origin), init)
    const isOurs = trusted.has(new URL(request.url).origin) && !request.headers.has("Authorization")
    return isOurs ? session.send(request) : (options.fetch ?? fetch)(request)
  }

  const exchange: Client["exchange"] = async (method, path, body, { query = {}, ifMatch } = {}) => {
    const address = new URL(path, origin)
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined && value !== null) address.searchParams.set(name, String(value))
    }
    const outgoing = new Request(address.href, asJson(method, body))
    if (ifMatch !== undefined) outgoing.headers.set("If-Match", ifMatch)
    const login = session.current()
    const response = await send(outgoing)
    const read = address.href.startsWith(`${origin}${prefix}/`) ? dataOf : bodyOf
    const exchanged = { data: await read<never>(response), etag: response.headers.get("ETag") ?? undefined }
    const route = read === dataOf && `${outgoing.method} ${address.pathname.slice(prefix.length)}`
    if (route === "DELETE /me") forget(login)
    // The change is made, so a failure to show it is not the caller's.
    else if (me && route && CHANGES_ME.test(route)) await load().catch(() => undefined)
    return exchanged
  }

  const request: Client["request"] = async <Data>(...call: Parameters<Client["request"]>) =>
    (await exchange<Data>(...call)).data

  async function load(): Promise<Me | null> {
    const login = session.current()
    const turn = ++lastAsked
    const found = await request<Me>("GET", `${prefix}/me`).catch((error: unknown) => {
      if (hasStatus(error, 401, 403)) return null
      throw error
    })
    if (session.current() === login && turn > lastShown) {
      lastShown = turn
      show(found)
    }
    return me
  }

  async function loadNewUser(): Promise<Me> {
    show(null)
    const found = await load()
    if (found) return found
    const cause = options.cookie ? "The browser may be refusing the cookies." : "It was ended meanwhile."
    throw new Error(`The password was accepted, but there is no session. ${cause}`)
  }

  async function join(path: string, body: object): Promise<Me | null> {
    return (await session.join(path, body)) ? loadNewUser() : null
  }

  return {
    get me() {
      return me
    },
    async login(credentials) {
      await session.start(credentials)
      return loadNewUser()
    },
    register: (registration) => join("/register", registration),
    acceptInvitation: (acceptance) => join("/invite/accept", acceptance),
    load,
    refresh: session.refresh,
    async logout() {
      const login = session.current()
      try {
        await session.end()
      } finally {
        forget(login)
      }
    },
    fetch: send,
    request,
    exchange,
    can: (permission, check) => checks.can(permission, check),
    canAll: (permissions, check) => checks.canAll(permissions, check),
    canAny: (permissions, check) => checks.canAny(permissions, check),
    hasRole: (name) => checks.hasRole(name),
    subscribe(listener) {
      listeners.add(listener)
      return () => void listeners.delete(listener)
    },
  }
}

function pageOrigin(): string {
  return (globalThis as { location?: { origin: string } }).location?.origin ?? ""
}

function originOf(option: string, url: string): string {
  if (/^https?:\/\/[^/?#@\s*]+\/?$/i.test(url)) return new URL(url).origin
  throw new TypeError(
    `${option} needs an origin such as https://api.example.com, with no path, not "${url}".`,
  )
}
