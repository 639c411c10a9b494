// The simulation holds lagging replicas against the guarantee. These show which database is asked.
import { env as bindings } from "cloudflare:workers"
import { expect, test } from "vitest"
import { createScene } from "../../authn/safety.ts"
import { must } from "../../support/http.ts"

async function withReplica(vars = { READ_REPLICAS: "true" }) {
  const scene = await createScene()
  const asked = []
  const replica = { answer: (results) => results }
  let bookmarks = 0
  const DB = {
    prepare: (query) => bindings.DB.prepare(query),
    batch: (statements) => asked.push("plain") && bindings.DB.batch(statements),
    withSession: (constraint) => ({
      getBookmark: () => `bookmark-${++bookmarks}`,
      async batch(statements) {
        asked.push(constraint)
        const results = await bindings.DB.batch(statements)
        return constraint === "first-primary" ? results : replica.answer(results)
      },
    }),
  }
  const { call } = scene.world.isolate({ rules: [["/**", "authc"]], vars: { ...vars, DB } })
  await must(call("GET", "/doc", scene.admin))
  async function visit(user = scene.ann, path = "/doc") {
    asked.length = 0
    return [(await call("GET", path, user)).status, ...asked]
  }
  return { ...scene, replica, visit }
}

test("a caller whom memory lacks is read from a replica, at the lease's bookmark", async () => {
  const { visit } = await withReplica()
  expect(await visit()).toEqual([200, "bookmark-1"])
  expect(await visit()).toEqual([200])
})

test("the primary renews the lease, and answers what must be fresh", async () => {
  const { visit, world, admin } = await withReplica()
  expect((await visit(admin, "/auth/admin/rules")).filter((where) => /bookmark/.test(where))).toEqual([])
  world.clock.advance(6)
  expect(await visit()).toEqual([200, "first-primary"])
})

test.for([
  ["lacks the session", ([principal, ...log]) => [{ ...principal, results: [] }, ...log]],
  [
    "lacks the isolate's last log entry",
    ([principal, entries, head]) => [principal, { ...entries, results: [] }, head],
  ],
  ["fails", () => Promise.reject(new Error("D1_ERROR: Network connection lost."))],
  ["is slow", (results) => scheduler.wait(1200).then(() => results)],
])("the primary is asked when the replica %s", async ([, answer]) => {
  const { visit, replica } = await withReplica()
  replica.answer = answer
  expect(await visit()).toEqual([200, "bookmark-1", "first-primary"])
})

test("it is off unless it is turned on", async () => {
  expect(await (await withReplica({})).visit()).toEqual([200, "plain"])
})
