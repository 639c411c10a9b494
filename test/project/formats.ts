// A frozen format is a populated database as one migration left it, with what is needed to prove that it still works.
import { createHash } from "node:crypto"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { bundleWorker, ROOT, startWorkerd } from "../../scripts/workerd.ts"
import { caller } from "../support/http.ts"
import { storage } from "../support/service.ts"

export const FORMATS = join(ROOT, "test/project/snapshots/formats")

/** `{ name, sql, sha256 }`, oldest first. */
export const migrations = readdirSync(join(ROOT, "migrations"))
  .filter((name) => name.endsWith(".sql"))
  .sort()
  .map((name) => {
    const sql = readFileSync(join(ROOT, "migrations", name), "utf8")
    return { name, sql, sha256: createHash("sha256").update(sql).digest("hex") }
  })

/** `{ name, rowsFile, facts }`, oldest first. */
export const readFormats = () =>
  readdirSync(FORMATS)
    .sort()
    .map((name) => ({
      name,
      rowsFile: join(FORMATS, name, "rows.sql"),
      facts: JSON.parse(readFileSync(join(FORMATS, name, "facts.json"), "utf8")),
    }))

/** The clock stands still, so nothing in a frozen format expires. The last mail of each kind is left in KV. */
const sourceAt = (now, roles) => `
  import { Hono } from "hono"
  import { portcullis } from "./src/index.ts"
  const auth = portcullis({
    now: () => ${now},
    publicUrl: "https://shop.example",
    roles: ${JSON.stringify(roles)},
    sendMail: (mail, env) => env.CACHE.put(mail.kind, mail.link),
    realms: [{
      name: "outside",
      authenticate: ({ token }) => token === "outside" ? { issuer: "https://idp.example", subject: "7" } : null,
    }],
  })
  export default new Hono().use(auth.chain).route("/", auth.routes).all("*", (c) => c.text("reached"))`

/** Today's code on an unmigrated database, or on the one that wrangler keeps in `stateFolder`. */
export async function startAt({ now, secrets, roles }, stateFolder = undefined) {
  const script = await bundleWorker({ source: sourceAt(now, roles) })
  const worker = { name: "portcullis", script, ...storage(secrets), d1Databases: { DB: "DB" } }
  const miniflare = startWorkerd(
    [worker],
    stateFolder && { resourcePersistencePath: join(stateFolder, "v3") },
  )
  const { origin } = await miniflare.unsafeGetDirectURL("portcullis")
  return {
    call: caller((path, init) => fetch(origin + path, init)),
    db: await miniflare.getD1Database("DB"),
    kv: await miniflare.getKVNamespace("CACHE"),
    stop: () => miniflare.dispose(),
  }
}

export async function applyMigrations(db, some) {
  for (const { sql } of some) {
    await db.batch(sql.split("--> statement-breakpoint").map((statement) => db.prepare(statement)))
  }
}

export async function countRows(db) {
  const tables = await db
    .prepare("select name from sqlite_schema where type = 'table' and name like 'auth%'")
    .raw()
  const counts = await db.batch(tables.map(([name]) => db.prepare(`select count(*) as count from ${name}`)))
  return Object.fromEntries(tables.map(([name], index) => [name, counts[index].results[0].count]))
}
