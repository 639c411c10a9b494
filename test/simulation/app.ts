// The app under test. Each instance has a memory of its own, as an isolate would.
import { eq } from "drizzle-orm"
import { integer, sqliteTable } from "drizzle-orm/sqlite-core"
import { Hono } from "hono"
import { startSession } from "../../src/authn/login.ts"
import { selectAccount, withLoginName } from "../../src/db/users.ts"
import { requestOf } from "../../src/filters/edge.ts"
import { envelope, PortcullisError, portcullis, queryCache, requirePermissions } from "../../src/index.ts"
import { PERMISSIONS } from "./model.ts"

const NO_LIMIT = 1_000_000

/** Nobody is throttled. */
const settingsFor = ({ boundMs, lifetimes }) => ({
  revocationSeconds: boundMs / 1000,
  // Short, so that leases still run out.
  keepWarmSeconds: Math.min(boundMs / 500, 25),
  readReplicas: true,
  accessTokenSeconds: lifetimes.tokenMs / 1000,
  refreshGraceSeconds: lifetimes.graceMs / 1000,
  sessionIdleSeconds: lifetimes.idleMs / 1000,
  sessionMaxSeconds: lifetimes.maxMs / 1000,
  rememberSeconds: lifetimes.rememberMs / 1000,
  loginAttempts: NO_LIMIT,
  loginAttemptsPerAccount: NO_LIMIT,
  loginAttemptsPerAddress: NO_LIMIT,
})

export const APP_TABLES = `create table if not exists prices (id integer primary key, value integer)
  create table if not exists quantities (id integer primary key, value integer)
  insert or ignore into prices values (0, 0), (1, 0), (2, 0)
  insert or ignore into quantities select * from prices`

const numbers = (name) => sqliteTable(name, { id: integer().primaryKey(), value: integer() })
const prices = numbers("prices")
const quantities = numbers("quantities")

export function createApp(conditions, now) {
  const rules = [
    ["/docs/**", "authc"],
    ["/**", "anon"],
  ]
  const auth = portcullis({ ...settingsFor(conditions), rules, now })
  const cache = queryCache({
    namespaces: { prices: {}, quantities: { linked: ["prices"] } },
    ttlSeconds: 3600,
  })
  const app = new Hono().use(auth.chain).route("/", auth.routes).onError(auth.onError)

  app.get("/docs/:folder/read", showCaller)
  app.get("/docs/:folder/edit", requirePermissions("doc:edit"), showCaller)
  app.get("/docs/:folder/delete", requirePermissions("doc:delete", { fresh: true }), showCaller)
  app.post("/sessions", signInWithoutPassword)

  app.get("/prices/:id", async (c) => {
    const id = Number(c.req.param("id"))
    const row = await cache.read(c, "prices", (db) => db.select().from(prices).where(eq(prices.id, id)).get())
    return c.json({ shown: row.value })
  })
  app.get("/orders", async (c) => {
    const rows = await cache.read(c, "quantities", (db) =>
      db.select().from(quantities).innerJoin(prices, eq(prices.id, quantities.id)).orderBy(prices.id),
    )
    return c.json({ shown: rows.map((row) => [row.quantities.value, row.prices.value]) })
  })
  for (const [name, table] of Object.entries({ prices, quantities })) {
    app.put(`/${name}/:id`, async (c) => {
      const [id, row] = [Number(c.req.param("id")), await c.req.json()]
      await cache.write(c, [name], (db) => [db.update(table).set(row).where(eq(table.id, id))])
      return c.json(envelope(null))
    })
  }
  return app
}

function showCaller(c) {
  const { subject } = c.var
  const { username: name, roles, isRemembered, sessionId } = subject
  const permissions = PERMISSIONS.filter((permission) => subject.can(permission))
  return c.json({ shown: { name, roles, permissions, isRemembered }, data: { sessionId } })
}

/** A login with no count of guesses and no hash. */
async function signInWithoutPassword(c) {
  const { username, rememberMe } = await c.req.json()
  const { ctx } = requestOf(c)
  const [[account]] = await ctx.store.batch([selectAccount(ctx.store.db, withLoginName(username))])
  if (!account) throw new PortcullisError("invalid_credentials")
  if (account.status !== "active") throw new PortcullisError("account_locked")
  return c.json(envelope(await startSession(ctx, account, { rememberMe })))
}
