import { beforeEach, expect, test } from "vitest"
import { ClientError, createClient } from "../../src/client/index.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createWorld, ORIGIN } from "../support/world.ts"

let world, isolate, admin, sent, client, mara

function newClient(options) {
  const fetch = async (request) => {
    sent.push({ url: request.url, authorization: request.headers.get("authorization") })
    return isolate.fetch(request.url, request)
  }
  return createClient({ url: ORIGIN, fetch, ...options })
}

const refreshes = () => sent.filter(({ url }) => url.endsWith("/refresh")).length
const logIn = (who = client) => who.login({ username: "mara", password: PASSWORD })

beforeEach(async () => {
  world = await createWorld()
  isolate = world.isolate({
    rules: [["/**", "authc"]],
    routes: (app) => app.post("/echo", async (c) => c.text(await c.req.text())),
  })
  admin = await isolate.actAs({ permissions: ["*"] })
  const asAdmin = (path, body) => must(isolate.call("POST", path, { token: admin.token, body }))
  await asAdmin("/auth/admin/roles", {
    name: "editor",
    permissions: ["post:add,view"],
    ownPermissions: ["post:edit"],
  })
  mara = await asAdmin("/auth/admin/users", { username: "mara", password: PASSWORD, roles: ["editor"] })
  sent = []
  client = newClient()
})

test("login gives the user and their checks, and logout takes them away", async () => {
  const seen = []
  client.subscribe((me) => seen.push(me?.user.username))
  await expect(client.login({ username: "mara", password: "wrong" })).rejects.toMatchObject({
    status: 401,
    code: "invalid_credentials",
  })
  expect((await logIn()).user.id).toBe(mara.id)
  const checks = () => [
    client.can("post:add"),
    client.can("post:edit"),
    client.can("post:edit", { owner: mara.id }),
    client.hasRole("editor"),
  ]
  expect(checks()).toEqual([true, false, true, true])

  await client.logout()
  expect([client.me, ...checks()]).toEqual([null, false, false, false, false])
  expect(seen).toEqual(["mara", undefined])
  expect((await must(isolate.call("GET", `/auth/admin/sessions?userId=${mara.id}`, admin))).total).toBe(0)
})

test("logout ends the session even when the access token is no longer accepted", async () => {
  const fetch = (request) => {
    if (request.url.endsWith("/logout")) request.headers.set("Authorization", "Bearer unreadable")
    return isolate.fetch(request.url, request)
  }
  client = newClient({ fetch })
  await logIn()
  await client.logout()
  expect((await must(isolate.call("GET", `/auth/admin/sessions?userId=${mara.id}`, admin))).total).toBe(0)
})

test("parallel calls with an expired token share one refresh, and their bodies are sent again", async () => {
  await logIn()
  world.clock.advance(1000)
  const bodies = ["a", "b", "c", "d", "e"]
  const answers = await Promise.all(bodies.map((body) => client.fetch("/echo", { method: "POST", body })))
  expect(await Promise.all(answers.map((answer) => answer.text()))).toEqual(bodies)
  expect(refreshes()).toBe(1)
})

test("an outage during a refresh throws and keeps the user signed in", async () => {
  await logIn()
  await client.fetch("/a")
  world.clock.advance(1000)
  isolate.faults.d1 = (_, run) => (refreshes() > 0 ? Promise.reject(new Error("D1 is down")) : run())
  await expect(client.fetch("/a")).rejects.toBeInstanceOf(ClientError)
  expect(client.me.user.username).toBe("mara")
  isolate.faults.d1 = undefined
  expect((await client.fetch("/a")).status).toBe(200)
})

test.each([0, 1000])("a session ended elsewhere signs the client out (%i s later)", async (seconds) => {
  await logIn()
  await must(isolate.call("DELETE", `/auth/admin/users/${mara.id}/sessions`, admin))
  world.clock.advance(seconds)
  expect((await client.fetch("/a")).status).toBe(401)
  expect(client.me).toBeNull()
})

test("the token goes only to the service and the listed origins", async () => {
  client = newClient({ origins: ["https://files.example"] })
  await logIn()
  sent = []
  for (const url of ["https://files.example/a", "https://other.example/a", "//other.example/a"])
    await client.fetch(url)
  expect(sent.map(({ authorization }) => authorization !== null)).toEqual([true, false, false])
})

test("with storage, a new page is still signed in", async () => {
  const items = new Map()
  const storage = {
    getItem: (key) => items.get(key) ?? null,
    setItem: items.set.bind(items),
    removeItem: items.delete.bind(items),
  }
  expect(await newClient({ storage }).load()).toBeNull()
  await logIn(newClient({ storage }))
  expect((await newClient({ storage }).load()).roles).toEqual(["editor"])
})

test("a logout that the service cannot be told of throws, and still forgets the session", async () => {
  await logIn()
  isolate.faults.d1 = () => Promise.reject(new Error("D1 is down"))
  await expect(client.logout()).rejects.toMatchObject({ status: 503, code: "unavailable" })
  expect([client.me, client.can("post:add")]).toEqual([null, false])
})

test("request gives the envelope's data, or throws with the fields at fault", async () => {
  await logIn()
  expect(await client.request("POST", "/auth/check", { permissions: ["post:add"] })).toEqual({
    results: [true],
  })
  await expect(client.request("POST", "/auth/check", { permissions: 1 })).rejects.toMatchObject({
    code: "invalid_request",
    fields: [{ path: "permissions" }],
  })
})

test("a url with a path is refused when the client is made", () => {
  expect(() => createClient({ url: `${ORIGIN}/auth` })).toThrow("with no path")
})

test("a firewall's 403 on a refresh does not sign the user out", async () => {
  const fetch = async (request) =>
    request.url.endsWith("/refresh")
      ? new Response("Blocked", { status: 403 })
      : isolate.fetch(request.url, request)
  client = newClient({ fetch })
  await logIn()
  world.clock.advance(1000)
  await expect(client.fetch("/a")).rejects.toMatchObject({ code: "unexpected_answer" })
  expect(client.me).not.toBeNull()
})

test("a query is added to the path, and an edit made against an old ETag is refused", async () => {
  const asAdmin = newClient({
    fetch: (request) => {
      request.headers.set("Authorization", `Bearer ${admin.token}`)
      return isolate.fetch(request.url, request)
    },
  })
  const query = { q: "mara", status: undefined }
  const found = await asAdmin.exchange("GET", "/auth/admin/users?size=7", undefined, { query })
  expect(found.data).toMatchObject({ size: 7, items: [{ id: mara.id }] })

  const { data, etag: ifMatch } = await asAdmin.exchange("GET", "/auth/admin/roles/editor")
  expect(ifMatch).toBe(`"${data.revision}"`)
  const edit = (description) =>
    asAdmin.exchange("PATCH", "/auth/admin/roles/editor", { description }, { ifMatch })
  await edit("first")
  await expect(edit("second")).rejects.toMatchObject({ code: "conflict" })
})

test("refresh renews a live token, and says when there is no session", async () => {
  expect(await client.refresh()).toBe(false)
  await logIn()
  expect(await client.refresh()).toBe(true)
  expect(refreshes()).toBe(1)
  await must(isolate.call("DELETE", `/auth/admin/users/${mara.id}/sessions`, { token: admin.token }))
  expect(await client.refresh()).toBe(false)
  expect(client.me).toBeNull()
})

test("a fault's error carries the request id", async () => {
  const fault = { success: false, code: "internal_error", message: "Fault.", data: { requestId: "r-1" } }
  const failing = newClient({ fetch: async () => Response.json(fault, { status: 500 }) })
  await expect(failing.request("GET", "/orders")).rejects.toMatchObject({ requestId: "r-1" })
})

test("lists and parts are checked as on the server", async () => {
  const checks = () => [
    client.can({ parts: ["post", "add", "7"] }),
    client.can({ parts: ["post:add"] }),
    client.canAll(["post:add", "post:view"]),
    client.canAll(["post:add", "post:edit"]),
    client.canAll(["post:add", { parts: ["post", "edit", "7"] }], { owner: mara.id }),
    client.canAny(["post:edit", "post:add"]),
    client.canAny(["post", "add"]),
    client.canAll([]),
  ]
  expect(checks()).toEqual(Array(8).fill(false))
  await logIn()
  expect(checks()).toEqual([true, false, true, false, true, true, false, false])
})

test("a slow load does not undo a later one", async () => {
  let hold
  const fetch = async (request) => {
    const held = hold
    const response = await isolate.fetch(request.url, request)
    await held?.()
    return response
  }
  client = newClient({ fetch })
  await logIn()
  const [answered, released] = [Promise.withResolvers(), Promise.withResolvers()]
  hold = () => answered.resolve() ?? released.promise
  const slow = client.load()
  await answered.promise
  hold = undefined
  await client.request("PATCH", "/auth/me", { displayName: "Mara" })
  await client.load()
  released.resolve()
  expect((await slow).user.displayName).toBe("Mara")
})

test("register signs in, and gives null for an account that must verify its address first", async () => {
  isolate = world.isolate({ registrationOpen: true })
  const me = await client.register({ email: "ines@example.com", password: PASSWORD })
  expect([me.user.username, await client.refresh()]).toEqual(["ines@example.com", true])

  isolate = world.isolate({
    registrationOpen: true,
    requireVerifiedEmail: true,
    publicUrl: ORIGIN,
    sendMail: async () => {},
  })
  const other = newClient()
  const olek = { email: "olek@example.com", password: PASSWORD }
  expect([await other.register(olek), other.me]).toEqual([null, null])
  await expect(other.register(olek)).rejects.toMatchObject({ code: "conflict" })
})

test("a logout by cookie that did not arrive is sent again before anything else, also by a later page", async () => {
  const jar = new Map()
  let isOffline = false
  async function fetch(request) {
    if (isOffline) throw new TypeError("Failed to fetch")
    request.headers.set("Cookie", [...jar].map((pair) => pair.join("=")).join("; "))
    request.headers.set("Origin", ORIGIN)
    const response = await isolate.fetch(request.url, request)
    for (const line of response.headers.getSetCookie()) jar.set(...line.split(";")[0].split("="))
    return response
  }
  const items = new Map()
  const storage = {
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => items.set(key, value),
    removeItem: (key) => items.delete(key),
  }
  const openPage = () => newClient({ cookie: true, fetch, storage })
  const page = openPage()
  await logIn(page)

  isOffline = true
  await expect(page.logout()).rejects.toThrow("Failed to fetch")
  await expect(page.load()).rejects.toThrow("Failed to fetch")
  isOffline = false
  expect(await page.refresh()).toBe(false)
  expect(await openPage().load()).toBe(null)
  expect((await must(isolate.call("GET", `/auth/admin/sessions?userId=${mara.id}`, admin))).total).toBe(0)

  await logIn(page)
  expect((await openPage().load()).user.username).toBe("mara")
})

test("me follows the user's own changes, down to deleting the account", async () => {
  isolate = world.isolate({ allowAccountDeletion: true })
  await isolate.auth.api(isolate.env).users.update(mara.id, { mustChangePassword: true })
  await logIn()
  expect(client.can("post:add")).toBe(false)
  const newPassword = "seven lanterns drift"
  await client.request("POST", "/auth/password", { currentPassword: PASSWORD, newPassword })
  expect(client.can("post:add")).toBe(true)
  await client.request("PATCH", "/auth/me", { displayName: "Mara" })
  expect(client.me.user.displayName).toBe("Mara")
  await client.request("DELETE", "/auth/me", { password: newPassword })
  expect(client.me).toBe(null)
})

test("accepting an invitation signs in", async () => {
  const { link } = await isolate.auth.api(isolate.env).users.invite({ username: "ivo", roles: ["editor"] })
  await client.acceptInvitation({ token: link.split("#token=")[1], password: PASSWORD })
  expect([client.me.user.username, client.can("post:add")]).toEqual(["ivo", true])
})
