import { applyD1Migrations, reset } from "cloudflare:test"
import { env } from "cloudflare:workers"
import { beforeEach, expect, test } from "vitest"
import { portcullis } from "../src/index.ts"
import { actAs, migrate } from "../src/testing.ts"
import { SECRETS } from "./support/http.ts"

const bindings = { ...SECRETS, DB: env.DB, CACHE: env.CACHE }
const copies = env.MIGRATIONS.map((one) => ({ ...one, name: one.name.replace("_", "_portcullis_") }))
const notes = { name: "0001_notes.sql", queries: ["create table notes (id text)"] }
const rows = async (sql) => (await env.DB.prepare(sql).raw()).flat()

beforeEach(async () => {
  // reset() passes over storage that workerd has put to sleep.
  await rows("select 1")
  await reset()
})

test("migrate makes an empty database usable, and a second call keeps what it holds", async () => {
  const auth = portcullis()
  await migrate(auth, bindings)
  await actAs(auth, bindings, { username: "mara" })
  await migrate(auth, bindings)
  expect(await rows("select username from auth_users")).toEqual(["mara"])
})

test("migrate follows a renamed binding, and names one that is missing", async () => {
  const auth = portcullis({ bindings: { database: "USERS" } })
  await expect(migrate(auth, bindings)).rejects.toThrow("USERS")
  await migrate(auth, { ...bindings, DB: undefined, USERS: env.DB })
  expect(await rows("select count(*) from auth_users")).toEqual([0])
})

test.each(["before", "after"])("the app's whole migrations folder can be applied %s it", async (order) => {
  const steps = [() => applyD1Migrations(env.DB, [...copies, notes]), () => migrate(portcullis(), bindings)]
  for (const step of order === "before" ? steps : steps.reverse()) await step()
  expect(await rows("select name from d1_migrations order by id")).toEqual(
    [...copies, notes].map(({ name }) => name),
  )
})
