import { Hono } from "hono"
import { HTTPException } from "hono/http-exception"
import { beforeAll, expect, test } from "vitest"
import { PortcullisError } from "../../src/index.ts"
import { createScene } from "../authn/safety.ts"
import { unchanged } from "../db/unchanged.ts"
import { must } from "../support/http.ts"
import { blamed, from, outcome } from "./outcome.ts"

const JSON_TYPE = { "Content-Type": "application/json" }
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/
const KIB = 1024

let scene
beforeAll(async () => {
  scene = await createScene()
})

const padded = (bytes) => '{"permissions":[]}'.padEnd(bytes)

test("a success is in the envelope, and is not to be stored", async () => {
  for (const path of ["/auth/me", "/auth/admin/users"]) {
    const { json, headers } = await scene.call("GET", path, scene.admin)
    expect(json).toEqual({ success: true, code: "ok", message: "OK", data: expect.any(Object) })
    expect(headers.get("cache-control")).toBe("no-store")
  }
})

test.for([
  ["broken JSON", "/check", '{"password":"hunter2', JSON_TYPE, "400 invalid_request", ["body"]],
  [
    "bytes that are not UTF-8",
    "/check",
    new Uint8Array([0x22, 0xff, 0x22]),
    JSON_TYPE,
    "400 invalid_request",
    ["body"],
  ],
  ["null", "/check", "null", JSON_TYPE, "400 invalid_request", [""]],
  ["no body", "/login", undefined, {}, "400 invalid_request", ["username", "password"]],
  [
    "wrong types",
    "/login",
    { username: ["ann"], password: 1 },
    {},
    "400 invalid_request",
    ["username", "password"],
  ],
  [
    "a broken form",
    "/login",
    "x",
    { "Content-Type": "multipart/form-data" },
    "400 invalid_request",
    ["body"],
  ],
  ["JSON as plain text", "/check", padded(0), {}, "415 unsupported_media_type"],
  [
    "a form anywhere but login",
    "/admin/roles",
    new URLSearchParams({ name: "a" }),
    {},
    "415 unsupported_media_type",
  ],
  ["a byte over 128 KiB", "/check", padded(128 * KIB + 1), JSON_TYPE, "413 payload_too_large"],
  ["a byte over 1 MiB", "/admin/roles", padded(KIB * KIB + 1), JSON_TYPE, "413 payload_too_large"],
  ["a method that the path lacks", "/me", {}, {}, "405 method_not_allowed"],
])("%s is refused in the envelope", async ([, path, body, headers, expected, fields]) => {
  const answer = await unchanged(scene.world, () =>
    scene.post(path, body, { token: scene.admin.token, headers }),
  )
  expect([await outcome(answer), blamed(answer)]).toEqual([expected, fields])
  expect(answer.json).toEqual({
    success: false,
    code: answer.code,
    message: expect.any(String),
    data: fields ? answer.data : null,
  })
  expect([answer.headers.get("cache-control"), answer.headers.get("x-request-id")]).toEqual([
    "no-store",
    expect.stringMatching(UUID),
  ])
  expect(answer.text).not.toContain("hunter2")
})

test("a body at the limit, with a byte order mark or with a charset is read", async () => {
  const headers = { "Content-Type": "Application/JSON; charset=utf-8" }
  for (const body of [padded(128 * KIB), `\ufeff${padded(0)}`]) {
    expect(await outcome(scene.post("/check", body, { token: scene.ann.token, headers }))).toBe("200")
  }
})

test("an endless body is cut off at the limit", async () => {
  let sentBytes = 0
  const body = new ReadableStream({
    pull(controller) {
      sentBytes += 16 * KIB
      if (sentBytes > 10 * KIB * KIB) controller.close()
      else controller.enqueue(new Uint8Array(16 * KIB))
    },
  })
  expect(await outcome(scene.post("/login", body, { headers: JSON_TYPE }))).toBe("413 payload_too_large")
  expect(sentBytes).toBeLessThan(KIB * KIB)
})

test("405 lists the methods, and HEAD follows GET", async () => {
  expect((await scene.call("PUT", "/auth/me")).headers.get("allow")).toBe("GET, HEAD, PATCH, DELETE")
  expect(await scene.call("HEAD", "/auth/me", scene.ann)).toMatchObject({ status: 200, text: "" })
  expect((await scene.call("HEAD", "/auth/admin/users", scene.ann)).status).toBe(403)
})

test("an app's answer to a known user is not to be stored, unless its handler says otherwise", async () => {
  const routes = (app) => app.get("/logo", (c) => c.text("", 200, { "Cache-Control": "max-age=60" }))
  const { call } = scene.world.isolate({ rules: [["/**", "anon"]], routes })
  const caching = async (...request) => (await call("GET", ...request)).headers.get("cache-control")
  expect([
    await caching("/page", scene.ann),
    await caching("/logo", scene.ann),
    await caching("/page"),
  ]).toEqual(["no-store", "max-age=60", null])
})

test.for([
  ["trace-1.a:b", /^trace-1\.a:b$/],
  ["<script>", UUID],
  ["x".repeat(129), UUID],
])("the request id %s becomes %s", async ([sent, expected]) => {
  const { headers } = await scene.call("GET", "/page", {
    token: scene.ann.token,
    headers: { "X-Request-Id": sent },
  })
  expect(headers.get("x-request-id")).toMatch(expected)
})

test("onError and notFound answer in the envelope, and a fault shows only its request id", async () => {
  const { auth, env } = scene.world.isolate({ rules: [["/**", "anon"]] })
  const errors = {
    fault: new Error("table secrets is gone"),
    http: new HTTPException(404),
    ours: new PortcullisError("conflict"),
  }
  const app = new Hono().use(auth.chain).route("/", auth.routes).onError(auth.onError).notFound(auth.notFound)
  app.get("/throw/:name", (c) => Promise.reject(errors[c.req.param("name")] ?? "secrets, as plain text"))
  for (const [path, status, code] of [
    ["/throw/fault", 500, "internal_error"],
    ["/throw/text", 500, "internal_error"],
    ["/throw/http", 404, "not_found"],
    ["/throw/ours", 409, "conflict"],
    ["/nothing", 404, "not_found"],
    ["/auth/nothing", 404, "not_found"],
  ]) {
    const response = await app.request(path, {}, env)
    const data = status === 500 ? { requestId: response.headers.get("x-request-id") } : null
    const message = expect.not.stringContaining("secrets")
    expect([response.status, await response.json()]).toEqual([
      status,
      { success: false, code, message, data },
    ])
  }
})

test("onError leaves an HTTPException that has no code here to answer for itself", async () => {
  const app = new Hono().onError(scene.auth.onError)
  app.get("/", () => Promise.reject(new HTTPException(422, { message: "Out of stock" })))
  const response = await app.request("/")
  expect([response.status, await response.text()]).toEqual([422, "Out of stock"])
})

test("the rate-limit binding also shields D1 from refreshes, unseen keys, health and info", async () => {
  const { key } = await must(scene.post("/keys", { name: "script", permissions: ["a"] }, scene.admin))
  const { call, calls } = scene.world.isolate({
    vars: { RATE_LIMITER: { limit: async () => ({ success: false }) } },
  })
  const request = { headers: from("203.0.113.9") }
  const answers = [
    call("POST", "/auth/refresh", { ...request, body: { refreshToken: scene.ann.refreshToken } }),
    call("GET", "/auth/me", { ...request, token: key }),
    call("GET", "/auth/health", request),
    call("GET", "/auth/info", request),
  ]
  expect(await Promise.all(answers.map(outcome))).toEqual(Array(4).fill("429 too_many_requests"))
  expect(calls.d1).toBe(0)
})

test("the routes guard themselves when the chain is not mounted", async () => {
  const status = async ({ headers }) =>
    (await scene.auth.routes.request("/auth/admin/users", { headers }, scene.env)).status
  expect([await status({}), await status(scene.ann), await status(scene.admin)]).toEqual([401, 403, 200])
})
