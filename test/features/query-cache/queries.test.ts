import { eq, relations, sql } from "drizzle-orm"
import { blob, integer, sqliteTable, text } from "drizzle-orm/sqlite-core"
import { beforeEach, expect, test } from "vitest"
import { queryCache } from "../../../src/index.ts"
import { createWorld } from "../../support/world.ts"

const makers = sqliteTable("makers", { id: integer().primaryKey(), name: text() })
const things = sqliteTable("things", {
  id: integer().primaryKey(),
  name: text(),
  maker: integer(),
  madeAt: integer({ mode: "timestamp_ms" }),
  serial: blob({ mode: "bigint" }),
  bytes: blob({ mode: "buffer" }),
})
const thingRelations = relations(things, ({ one }) => ({
  by: one(makers, { fields: [things.maker], references: [makers.id] }),
}))
const namespaces = { makers: {}, things: { linked: ["makers"] }, reports: { linked: ["things"] } }

let world
beforeEach(async () => {
  world = await createWorld()
  await world.db.exec(`create table makers (id integer primary key, name text unique)
    create table things (id integer primary key, name text, maker integer, madeAt integer, serial blob, bytes blob)
    insert into makers values (7, 'Acme')
    insert into things values (1, 'anvil', 7, 1700000000123, cast('9007199254740993' as blob), x'00ff'), (2, null, null, null, null, null)`)
})

/** An isolate whose `read` and `write` each run inside a real request, and give the result or throw. */
function open(options = {}) {
  const cache = queryCache({
    namespaces,
    drizzle: { schema: { makers, things, thingRelations } },
    ...options,
  })
  const jobs = []
  const isolate = world.isolate({
    rules: [["/**", "anon"]],
    routes: (app) =>
      app.get("/:job", async (c) => {
        await jobs[c.req.param("job")](c)
        return c.body(null)
      }),
  })
  async function run(work) {
    let outcome
    const job = jobs.length
    jobs.push((c) => {
      outcome = work(c)
      return outcome.catch(() => {})
    })
    expect((await isolate.fetch(`/${job}`)).status).toBe(200)
    return outcome
  }
  return {
    ...isolate,
    read: (...args) => run((c) => cache.read(c, ...args)),
    write: (...args) => run((c) => cache.write(c, ...args)),
    stats: () => run(async (c) => cache.stats(c)),
  }
}

const makerName = async (db) => (await db.select().from(makers).get()).name
const rename = (name) => (db) => [db.update(makers).set({ name }).returning()]

test.each([
  [
    "dates, nulls, bigints and blobs",
    (db) => db.select().from(things),
    [
      {
        id: 1,
        name: "anvil",
        maker: 7,
        madeAt: new Date(1700000000123),
        serial: 9007199254740993n,
        bytes: Buffer.from([0, 255]),
      },
      { id: 2, name: null, maker: null, madeAt: null, serial: null, bytes: null },
    ],
  ],
  [
    "a join with repeated column names, in order",
    (db) =>
      db
        .select({ id: things.id, name: things.name, by: makers })
        .from(things)
        .leftJoin(makers, eq(makers.id, things.maker))
        .orderBy(sql`${things.id} desc`),
    [
      { id: 2, name: null, by: null },
      { id: 1, name: "anvil", by: { id: 7, name: "Acme" } },
    ],
  ],
  [
    "a relational query",
    (db) => db.query.things.findFirst({ columns: { madeAt: true }, with: { by: true } }),
    { madeAt: new Date(1700000000123), by: { id: 7, name: "Acme" } },
  ],
  ["a count", (db) => db.$count(things), 2],
  ["no row", (db) => db.select().from(things).where(eq(things.id, 9)).get(), undefined],
  ["raw SQL", (db) => db.all(sql`with one as (select ${5} as n) select n from one;`), [{ n: 5 }]],
])("%s read the same from D1, memory and KV", async (_, query, expected) => {
  const [first, second] = [open(), open()]
  expect(await first.read("things", query)).toEqual(expected)
  const before = { ...first.calls }
  expect(await first.read("things", query)).toEqual(expected)
  expect(first.calls).toEqual(before)
  expect(await second.read("things", query)).toEqual(expected)
  expect([await first.stats(), await second.stats()]).toEqual([
    { hits: 1, misses: 1 },
    { hits: 1, misses: 0 },
  ])
})

test("parameters and result shapes are kept apart, and a changed result harms no other reader", async () => {
  const { read } = open()
  const named = (key, id) => (db) =>
    db
      .select({ [key]: things.name })
      .from(things)
      .where(eq(things.id, id))
  const [row] = await read("things", named("a", 1))
  row.a = "changed"
  expect([await read("things", named("b", 1)), await read("things", named("a", 2))]).toEqual([
    [{ b: "anvil" }],
    [{ a: null }],
  ])
})

test("a write shows at once here, within the bound elsewhere, and in every namespace linked to it", async () => {
  const [writer, other] = [open(), open()]
  const everywhere = async ({ read }) => [
    await read("makers", makerName),
    await read("things", makerName),
    await read("reports", makerName),
  ]
  await everywhere(writer)
  await everywhere(other)
  expect(await writer.write(["makers"], rename("Zenith"))).toEqual([[{ id: 7, name: "Zenith" }]])
  expect(await everywhere(writer)).toEqual(["Zenith", "Zenith", "Zenith"])
  world.clock.advance(5)
  expect(await everywhere(other)).toEqual(["Zenith", "Zenith", "Zenith"])

  const { misses } = await writer.stats()
  await writer.write(["things"], (db) => [db.delete(things)])
  await everywhere(writer)
  expect((await writer.stats()).misses - misses).toBe(2)
})

test("rows that a write overtook on their way back are not served afterwards", async () => {
  const isolate = open()
  await isolate.read("makers", (db) => db.$count(makers))
  isolate.faults.d1 = async (_, run) => {
    const results = await run()
    isolate.faults.d1 = undefined
    await isolate.write(["makers"], rename("Zenith"))
    return results
  }
  expect(await isolate.read("makers", makerName)).toBe("Acme")
  expect(await isolate.read("makers", makerName)).toBe("Zenith")
})

test("a write that goes round the cache shows after the TTL, even one under KV's minute", async () => {
  const { read } = open({ ttlSeconds: 2 })
  await read("makers", makerName)
  await world.db.exec("update makers set name = 'Zenith'")
  expect(await read("makers", makerName)).toBe("Acme")
  expect((await world.kv.list({ prefix: "portcullis:query:" })).keys).toHaveLength(1)
  world.clock.advance(2)
  expect(await read("makers", makerName)).toBe("Zenith")
})

test("an oversized result is returned but not kept", async () => {
  const { read, stats } = open({ maxBytes: 20 })
  expect([await read("makers", makerName), await read("makers", makerName)]).toEqual(["Acme", "Acme"])
  expect(await stats()).toEqual({ hits: 0, misses: 2 })
  expect((await world.kv.list()).keys).toEqual([])
})

test("a failed write changes nothing, and read() cannot write", async () => {
  const { read, write } = open()
  const clash = (db) => [db.delete(things), db.insert(makers).values({ name: "Acme" })]
  await expect(write(["things"], clash)).rejects.toMatchObject({ code: "conflict" })
  await expect(read("things", (db) => db.delete(things).returning())).rejects.toThrow("cache.write()")
  await expect(
    read("things", (db) => db.all(sql`with x as (select 1) delete from things returning id`)),
  ).rejects.toThrow()
  await expect(
    read("things", (db) => db.select({ id: things.id, one: sql`1` }).from(things)),
  ).rejects.toThrow("alias")
  expect(await world.db.prepare("select count(*) as n from things").first("n")).toBe(2)
})

test("a write can hold raw SQL with parameters, and read a join back", async () => {
  const [, rows] = await open().write(["makers"], (db) => [
    db.run(sql`update makers set name = ${"Apex"} where id = ${7}`),
    db.select().from(things).innerJoin(makers, eq(makers.id, things.maker)),
  ])
  expect(rows).toMatchObject([{ things: { id: 1, name: "anvil" }, makers: { id: 7, name: "Apex" } }])
})

test("KV failing costs only speed, and D1 failing is a 503", async () => {
  const { read, faults } = open()
  faults.kv = () => Promise.reject(new Error("KV is down"))
  expect(await read("makers", makerName)).toBe("Acme")
  faults.d1 = () => Promise.reject(new Error("D1 is down"))
  await expect(read("things", makerName)).rejects.toMatchObject({ code: "unavailable" })
})

test.each([
  [{ namespaces: { a: { linked: ["b"] } } }, 'there is no namespace "b"'],
  [{ namespaces, ttlSeconds: 0 }, "ttlSeconds"],
  [{ namespaces, maxBytes: 2 ** 30 }, "maxBytes"],
])("bad options are refused when the cache is built: %j", (options, message) => {
  expect(() => queryCache(options)).toThrow(message)
})
