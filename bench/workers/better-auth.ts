// Better Auth at its quickest: built once, its roles in code, one joined query, and no rate limiter or telemetry.
import { env } from "cloudflare:workers"
import { betterAuth } from "better-auth"
import { makeSignature } from "better-auth/crypto"
import { getMigrations } from "better-auth/db/migration"
import { createAccessControl } from "better-auth/plugins/access"
import { admin } from "better-auth/plugins/admin"
import { type Context, Hono, type MiddlewareHandler } from "hono"
import { ROUTE, showProduct } from "./route.ts"

const {
  DB,
  AUTH_SECRET,
  COOKIE_CACHE,
  JOINS = true,
  RENEW_COOKIE_SECONDS,
} = env as {
  DB: D1Database
  AUTH_SECRET: string
  COOKIE_CACHE: boolean
  JOINS?: boolean
  /** Without it the cookie outlasts the run, and is never sent again. */
  RENEW_COOKIE_SECONDS?: number
}

const ac = createAccessControl({ product: ["view", "edit"] })
const roles = { admin: ac.newRole({ product: ["view"] }), user: ac.newRole({ product: [] }) }
const WANTED = { product: ["view" as const] }

const create = () =>
  betterAuth({
    database: DB,
    secret: AUTH_SECRET,
    baseURL: "http://127.0.0.1",
    plugins: [admin({ ac, roles })],
    session: { cookieCache: { enabled: COOKIE_CACHE, maxAge: RENEW_COOKIE_SECONDS ?? 3600 } },
    advanced: { database: { joins: JOINS } },
    rateLimit: { enabled: false },
    telemetry: { enabled: false },
  })
let built: ReturnType<typeof create> | undefined
const auth = (): ReturnType<typeof create> => (built ??= create())

/** Its own permission check, which reads the session from D1 and so sees a revocation. */
const checkOnD1: MiddlewareHandler = async (c, next) => {
  const { success } = await auth().api.userHasPermission({
    headers: c.req.raw.headers,
    body: { permissions: WANTED },
  })
  return success ? next() : c.body(null, 403)
}

/** The role from its signed cookie, with no I/O. A revocation waits for the cookie to expire. */
const checkCookie: MiddlewareHandler = async (c, next) => {
  const session = await (RENEW_COOKIE_SECONDS
    ? renewingSession(c)
    : auth().api.getSession({ headers: c.req.raw.headers }))
  if (!session) return c.body(null, 401)
  return roles[session.user.role as keyof typeof roles].authorize(WANTED).success ? next() : c.body(null, 403)
}

async function renewingSession(c: Context) {
  const { headers, response } = await auth().api.getSession({
    headers: c.req.raw.headers,
    returnHeaders: true,
  })
  for (const line of headers.getSetCookie()) c.header("Set-Cookie", line, { append: true })
  return response
}

/** A new user's Cookie header, as their browser would send it after signing in. */
async function signedIn(name: string, role: string): Promise<string> {
  const { internalAdapter, authCookies } = await auth().$context
  const user = await internalAdapter.createUser(
    { name, email: `${name}@example.com`, role },
    { method: "admin" },
  )
  const { token } = await internalAdapter.createSession(user.id)
  const signed = encodeURIComponent(`${token}.${await makeSignature(token, AUTH_SECRET)}`)
  const cookie = `${authCookies.sessionToken.name}=${signed}`
  if (!COOKIE_CACHE) return cookie
  const { headers } = await auth().api.getSession({ headers: new Headers({ cookie }), returnHeaders: true })
  return [cookie, ...headers.getSetCookie().map((line) => line.split(";", 1)[0])].join("; ")
}

export default new Hono()
  .get(ROUTE, COOKIE_CACHE ? checkCookie : checkOnD1, showProduct)
  .post("/bench/migrate", async (c) => {
    await (await getMigrations(auth().options)).runMigrations()
    return c.json(null)
  })
  .post("/bench/sessions", async (c) => {
    const { count, role } = await c.req.json<{ count: number; role: string }>()
    const cookies: string[] = []
    for (let index = 0; index < count; index++)
      cookies.push(await signedIn(crypto.randomUUID().slice(0, 8), role))
    return c.json(cookies)
  })
