import { beforeAll, expect, test } from "vitest"
import { createClient } from "../../src/client/index.ts"
import { envelope } from "../../src/index.ts"
import { createWorld, ORIGIN } from "../support/world.ts"

let answer, client
beforeAll(async () => {
  const isolate = (await createWorld()).isolate({
    rules: [["/**", "anon"]],
    routes: (app) => app.get("/thing", (c) => answer(c)),
  })
  client = createClient({ url: ORIGIN, fetch: (request) => isolate.fetch(request.url, request) })
})

function ask(handler) {
  answer = handler
  return client.request("GET", "/thing")
}

test.each([[[]], [{ id: 1 }], [0], [false], [null], ["text"], [{ success: true, id: 1 }], [{ data: 1 }]])(
  "the JSON %j is returned as it is, bare or in the envelope",
  async (value) => {
    expect(await ask((c) => c.json(value, 201))).toEqual(value)
    expect(await ask((c) => c.json(envelope(value)))).toEqual(value)
  },
)

test("text is returned as text even when it looks like JSON, and no body as null", async () => {
  expect(await ask((c) => c.text("Saved"))).toBe("Saved")
  expect(await ask((c) => c.text("007"))).toBe("007")
  expect(await ask((c) => c.text("7"))).toBe("7")
  expect(await ask((c) => c.body(null, 204))).toBeNull()
  expect(await ask((c) => c.body(null, 202))).toBeNull()
})

test("an error carries the body of the answer", async () => {
  const body = { message: "No such size.", errors: { size: ["is unknown"] } }
  await expect(ask((c) => c.json(body, 422))).rejects.toMatchObject({
    name: "ClientError",
    status: 422,
    code: "unexpected_answer",
    message: "No such size.",
    body,
  })
  await expect(ask((c) => c.text("Sold out", 409))).rejects.toMatchObject({ status: 409, body: "Sold out" })
  await expect(client.request("GET", "/auth/me")).rejects.toMatchObject({
    code: "token_missing",
    body: { success: false },
  })
})

test.each([
  ["a page", (c) => c.html("<h1>Are you human?</h1>")],
  ["a file", (c) => c.body("%PDF", 200, { "Content-Type": "application/pdf" })],
  ["broken JSON", (c) => c.body('{"id":', 200, { "Content-Type": "application/json" })],
])("%s is not taken for data", async (_, handler) => {
  await expect(ask(handler)).rejects.toMatchObject({ status: 200, code: "unexpected_answer" })
})

test.each([
  () => new Response("Blocked"),
  () => Response.json({ blocked: true }),
  () => Response.json({ success: false, code: 1020 }, { status: 403 }),
  () => Response.json({ code: "forbidden" }, { status: 403 }),
])("something in between is never taken for Portcullis's own routes (%#)", async (firewall) => {
  const blocked = createClient({ url: ORIGIN, fetch: async () => firewall() })
  for (const call of [blocked.load, () => blocked.login({ username: "a", password: "b" })])
    await expect(call()).rejects.toMatchObject({ code: "unexpected_answer" })
})
