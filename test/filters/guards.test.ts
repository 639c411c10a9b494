import { Hono } from "hono"
import { beforeAll, expect, test, vi } from "vitest"
import {
  requireAuthentication,
  requireGuest,
  requirePermissions,
  requireRoles,
  requireUser,
} from "../../src/index.ts"
import { createScene } from "../authn/safety.ts"
import { outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"

const GUEST = "401 token_missing"
const NO = "403 forbidden"

let scene
let holder
let callers
beforeAll(async () => {
  scene = await createScene({ sessionIdleSeconds: 100 })
  const { accessToken } = await must(scene.signIn({ rememberMe: true }))
  scene.world.clock.advance(101)
  holder = await scene.actAs({
    roles: ["a"],
    permissions: ["doc:read", "doc:edit:7"],
    ownPermissions: ["post:edit"],
  })
  callers = [{}, { token: accessToken }, holder]
})

/** Mounts the guards on an open path. `ask` also checks that the handler ran exactly when they all passed. */
function guarded(...guards) {
  const isolate = scene.world.isolate({
    rules: [["/**", "anon"]],
    routes: (app) => app.use("/:id", ...guards),
  })
  async function ask(caller, id = "7") {
    isolate.reached.length = 0
    const result = await outcome(isolate.call("GET", `/${encodeURIComponent(id)}`, caller))
    expect(isolate.reached).toHaveLength(result === "200" ? 1 : 0)
    return result
  }
  return { ...isolate, ask }
}

const checking = (check) => (c, next) => {
  check(c.var.subject)
  return next()
}

test.for([
  // then what a guest, a remembered user with nothing, and a holder get
  ["requireAuthentication", [requireAuthentication()], GUEST, "401 login_required", "200"],
  ["requireUser", [requireUser()], GUEST, "200", "200"],
  ["requireGuest", [requireGuest()], "200", NO, NO],
  ["a permission", [requirePermissions("doc:read")], GUEST, NO, "200"],
  ["all permissions", [requirePermissions(["doc:read", "doc:edit"])], GUEST, NO, NO],
  ["any permission", [requirePermissions(["doc:edit", "doc:read"], { any: true })], GUEST, NO, "200"],
  ["an own-only permission with no owner", [requirePermissions("post:edit")], GUEST, NO, NO],
  ["a role", [requireRoles("a")], GUEST, NO, "200"],
  ["all roles", [requireRoles(["a", "b"])], GUEST, NO, NO],
  ["any role", [requireRoles(["b", "a"], { any: true })], GUEST, NO, "200"],
  ["a stack that passes", [requireRoles("a"), requirePermissions("doc:read")], GUEST, NO, "200"],
  ["a stack whose first fails", [requireRoles("b"), requireRoles("a")], GUEST, NO, NO],
  ["a stack whose last fails", [requireRoles("a"), requirePermissions("doc:edit")], GUEST, NO, NO],
  ["checkPermission", [checking((subject) => subject.checkPermission("doc:read"))], GUEST, NO, "200"],
  ["checkRole", [checking((subject) => subject.checkRole("a"))], GUEST, NO, "200"],
])("%s", async ([, guards, ...expected]) => {
  const { ask } = guarded(...guards)
  const outcomes = []
  for (const caller of callers) outcomes.push(await ask(caller))
  expect(outcomes).toEqual(expected)
})

test("an id passed as a part cannot widen or shift the check", async () => {
  const { ask } = guarded(requirePermissions((c) => ["doc", "edit", c.req.param("id")]))
  expect(await ask(holder, "7")).toBe("200")
  for (const id of ["8", "7:8", "7,7", "*", "7,", " 7", ":"]) expect(await ask(holder, id), id).toBe(NO)
})

test("own permissions count only for the owner, who is looked up only when it matters", async () => {
  const owner = vi.fn(
    async (c) => ({ mine: holder.id, theirs: scene.ann.id, orphan: null })[c.req.param("id")],
  )
  const { ask } = guarded(requirePermissions("post:edit", { owner }))
  expect(await ask({}, "orphan")).toBe(GUEST)
  expect(await ask(callers[1], "theirs")).toBe(NO)
  expect(await ask(await scene.actAs({ permissions: ["post:*"] }), "theirs")).toBe("200")
  expect(owner).not.toHaveBeenCalled()
  expect(await ask(holder, "mine")).toBe("200")
  for (const id of ["theirs", "orphan", "missing"]) expect(await ask(holder, id)).toBe(NO)
})

test("a fresh guard sees a logout elsewhere at once, and fails closed", async () => {
  const user = await scene.actAs()
  const [usual, fresh] = [guarded(requireUser()), guarded(requireUser(), requireUser({ fresh: true }))]
  for (const { ask } of [usual, fresh]) expect(await ask(user)).toBe("200")
  fresh.faults.d1 = () => Promise.reject(new Error("overloaded"))
  expect(await fresh.ask(user)).toBe("503 unavailable")
  fresh.faults.d1 = undefined

  await must(scene.call("POST", "/auth/logout", user))
  expect([await usual.ask(user), await fresh.ask(user)]).toEqual(["200", "401 session_ended"])
})

test.for([false, true])("ten checks in one request make one load (fresh: %s)", async (fresh) => {
  const { ask, calls } = guarded(
    ...Array.from({ length: 10 }, () => requirePermissions("doc:read", { fresh })),
  )
  await ask(holder)
  if (!fresh) scene.world.clock.advance(5)
  calls.d1 = 0
  expect([await ask(holder), calls.d1]).toEqual(["200", 1])
})

test("an app's guard ahead of Portcullis's own routes sees the caller", async () => {
  const { auth, env } = scene
  const app = new Hono().use(auth.chain).use("/auth/me", requireRoles("a")).route("/", auth.routes)
  const status = async ({ headers }) => (await app.request("/auth/me", { headers }, env)).status
  expect([await status({}), await status(await scene.actAs()), await status(holder)]).toEqual([401, 403, 200])
})

test("a guard with nothing to check is refused when it is made", () => {
  for (const wanted of [[], "", ":", [undefined]])
    expect(() => requirePermissions(wanted)).toThrow("requirePermissions")
  for (const wanted of [[], " ", undefined]) expect(() => requireRoles(wanted)).toThrow("requireRoles")
})

test("a guard that was not called, or has no chain ahead of it, lets nobody through", async () => {
  expect(await guarded(requireUser).ask(holder)).toBe("500 misconfigured")
  const handler = vi.fn((c) => c.text("secret"))
  const response = await new Hono().get("/", requireGuest(), handler).request("/")
  expect([response.status, (await response.json()).message]).toEqual([
    500,
    expect.stringContaining("auth.chain"),
  ])
  expect(handler).not.toHaveBeenCalled()
})

test("/auth/check answers for the caller, in order", async () => {
  const check = (body) => scene.post("/check", body, holder)
  const permissions = ["doc:read", "doc:edit", "DOC:edit:7", "post:edit"]
  expect((await check({ permissions })).data).toEqual({ results: [true, false, true, false] })
  expect((await check({ permissions, owner: holder.id })).data.results).toEqual([true, false, true, true])
  expect((await check({ permissions: ["a", ""] })).data.fields).toMatchObject([{ path: "permissions.1" }])
  expect((await check({ permissions: Array(1000).fill("a") })).data.results).toHaveLength(1000)
  expect(await outcome(check({ permissions: Array(1001).fill("a") }))).toBe("400 invalid_request")
})

test("{ parts } is one literal permission, alone, in a list and from a function", async () => {
  const ask = (wanted, options, id) => guarded(requirePermissions(wanted, options)).ask(holder, id)
  expect(await ask({ parts: ["doc", "edit", "7"] })).toBe("200")
  expect(await ask({ parts: ["doc", "edit:7"] })).toBe(NO)
  expect(await ask(["doc:read", { parts: ["doc", "edit", "7"] }])).toBe("200")
  expect(await ask(["doc:read", { parts: ["doc", "edit", "8"] }])).toBe(NO)
  expect(await ask(["doc:read", { parts: ["doc", "edit", "8"] }], { any: true })).toBe("200")
  expect(await ask({ parts: ["post", "edit", "1"] }, { owner: () => holder.id })).toBe("200")
  const fromPath = (c) => ({ parts: ["doc", "edit", c.req.param("id")] })
  expect([await ask(fromPath, {}, "7"), await ask(fromPath, {}, "7:x")]).toEqual(["200", NO])
})

test.each([[{ parts: [] }], [{ parts: "doc:read" }], [{ parts: ["doc", 7] }], [{}], [[["doc", "read"]]]])(
  "requirePermissions(%j) is refused when the route is declared",
  (wanted) => expect(() => requirePermissions(wanted)).toThrow("requirePermissions"),
)

test("canAll and canAny take lists, and an empty list allows nothing", async () => {
  const seven = { parts: ["doc", "edit", "7"] }
  const answers = ({ var: { subject }, json }) =>
    json([
      subject.canAll(["doc:read", seven]),
      subject.canAll(["doc:read", "post:edit"]),
      subject.canAll(["doc:read", "post:edit"], { owner: holder.id }),
      subject.canAny(["doc:delete", seven]),
      subject.canAny(["doc", "read"]),
      subject.canAll([]),
      subject.canAny([]),
    ])
  const isolate = scene.world.isolate({
    rules: [["/**", "anon"]],
    routes: (app) =>
      app.get("/answers", answers).get("/check/:id", (c) => {
        c.var.subject.checkPermission({ parts: ["doc", "edit", c.req.param("id")] })
        return c.json({})
      }),
  })
  const get = (path, headers) => isolate.fetch(path, { headers })
  expect(await (await get("/answers", holder.headers)).json()).toEqual([
    true,
    false,
    true,
    true,
    false,
    false,
    false,
  ])
  expect(await (await get("/answers")).json()).toEqual(Array(7).fill(false))
  const statuses = ["7", "7:x"].map(async (id) => (await get(`/check/${id}`, holder.headers)).status)
  expect(await Promise.all(statuses)).toEqual([200, 403])
})
