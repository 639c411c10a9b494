import { readFileSync } from "node:fs"
import { Validator } from "@seriousme/openapi-schema-validator"
import { isMiddleware } from "hono/utils/handler"
import { afterAll, expect, test } from "vitest"
import { ERRORS } from "../../src/errors.ts"
import { portcullis } from "../../src/index.ts"
import { logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { startService } from "../support/service.ts"
import { inOrderOf } from "./in-order.ts"

const { call, stop } = await startService()
afterAll(stop)

const { json: document } = await call("GET", "/auth/openapi.json")
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({
    method: method.toUpperCase(),
    path,
    ...operation,
  })),
)
const admin = await setUpAdmin(call)

const send = ({ method, path }, more) => call(method, path.replace(/\{\w+\}/g, "x"), more)
const codesIn = ({ description }) => [...description.matchAll(/`(\w+)`/g)].map(([, code]) => code)

function expectDocumented({ operationId, responses }, answer, status) {
  expect([operationId, answer.status]).toEqual([operationId, status])
  expect(responses, operationId).toHaveProperty(String(status))
  if (answer.code) expect(codesIn(responses[status]), operationId).toContain(answer.code)
}

test("is valid OpenAPI 3.1, with unique operation ids and every path parameter declared", async () => {
  const validator = new Validator()
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true })
  expect(validator.version).toBe("3.1")
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length)
  for (const { path, parameters } of operations) {
    const declared = parameters.filter((parameter) => parameter.in === "path").map(({ name }) => `{${name}}`)
    expect(declared).toEqual(path.match(/\{\w+\}/g) ?? [])
  }
})

test("has every path that is mounted, and just the methods that each takes", async () => {
  const paths = Object.keys(document.paths)
  const mounted = portcullis()
    .routes.routes.filter(({ handler }) => !isMiddleware(handler))
    .map(({ path }) => path.replace(/:(\w+)/g, "{$1}").replace(/\*$/, "{rest}"))
  expect(paths).toEqual(expect.arrayContaining(mounted))
  for (const path of paths) {
    const { status, headers } = await send({ method: "PROPFIND", path })
    const taken =
      status === 405 ? headers.get("allow").split(", ") : ["GET", "POST", "PUT", "PATCH", "DELETE"]
    const documented = operations.filter((operation) => operation.path === path).map(({ method }) => method)
    expect(documented.sort(), path).toEqual(taken.filter((method) => method !== "HEAD").sort())
  }
})

test("every admin route names its permission, and refuses a user for lacking just that", async () => {
  await must(
    call("POST", "/auth/admin/users", { token: admin.token, body: { username: "ann", password: PASSWORD } }),
  )
  const { accessToken: token } = await logIn(call, "ann")
  const guarded = operations.filter(
    (operation) => operation.path.includes("/admin/") || operation["x-permission"],
  )
  expect(guarded.length).toBeGreaterThan(30)
  for (const operation of guarded) {
    expect(operation["x-permission"], operation.operationId).toMatch(/^sys:\w+:\w+$/)
    const answer = await send(operation, { token })
    expectDocumented(operation, answer, 403)
    expect(answer.text).toContain(operation["x-permission"])
  }
})

test("routes that are marked as secured refuse strangers, with documented codes", async () => {
  for (const operation of operations.filter(({ security }) => security.length > 0)) {
    for (const token of [undefined, "rubbish"])
      expectDocumented(operation, await send(operation, { token }), 401)
  }
})

test("every operation lists its failures, each code under its own status", () => {
  for (const { operationId, responses } of operations) {
    expect(Object.keys(responses), operationId).toEqual(expect.arrayContaining(["400", "500", "503"]))
    for (const [status, response] of Object.entries(responses).filter(([status]) => status >= 400)) {
      expect([...new Set(codesIn(response).map((code) => ERRORS[code][0]))], operationId).toEqual([
        Number(status),
      ])
    }
  }
})

test("matches its snapshot", async () => {
  // Failures that share the one schema are shown by their codes alone, which keeps a difference readable.
  const brief = (key, value) =>
    /^[45]\d\d$/.test(key) && JSON.stringify(value).includes("/Failure") ? value.description : value
  const last = JSON.parse(readFileSync(new URL("snapshots/openapi.json", import.meta.url), "utf8"))
  await expect(`${JSON.stringify(inOrderOf(last, document), brief, 1)}\n`).toMatchFileSnapshot(
    "snapshots/openapi.json",
  )
})
