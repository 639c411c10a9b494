// For a longer run: VITE_FUZZ_SEED=2 VITE_FUZZ_RUNS=300 npx vitest run test/routes/fuzz.test.ts
import fc from "fast-check"
import { decodeJwt, decodeProtectedHeader } from "jose"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import * as z from "zod"
import { createScene, tokenIn } from "../authn/safety.ts"
import { must, PASSWORD } from "../support/http.ts"
import { plan, requestFor } from "./fuzz-input.ts"

const SEED = Number(import.meta.env.VITE_FUZZ_SEED ?? 1)
const RUNS = Number(import.meta.env.VITE_FUZZ_RUNS ?? 15)
const UNLIMITED = 1_000_000

/** These need a state that plain requests do not reach. Their own tests see them succeed. */
const NEVER_SUCCEED = ["setUp", "confirmTotp", "renewRecoveryCodes", "removeTotp"]

/** Fields that a schema calls optional, but without which little is reached. */
const NEEDED = { refresh: ["refreshToken"], createUser: ["password"], explain: ["username", "permission"] }

const scene = await createScene({
  registrationOpen: true,
  loginAttempts: UNLIMITED,
  loginAttemptsPerAccount: UNLIMITED,
  loginAttemptsPerAddress: UNLIMITED,
})
const { json: document } = await scene.call("GET", "/auth/openapi.json")
const routes = Object.entries(document.paths).flatMap(([path, operations]) =>
  Object.entries(operations).map(([method, operation]) => ({
    method: method.toUpperCase(),
    path,
    operation,
  })),
)

let faults
let arranged = 0
beforeAll(() => {
  faults = vi.spyOn(console, "error").mockImplementation(() => {})
})
afterAll(() => vi.restoreAllMocks())

/** A new administrator, and real things for this route to act on. */
async function arrange({ path, operation: { operationId: id } }) {
  const { call, post, addUser, mails } = scene
  const name = `thing${++arranged}`
  const admin = await addUser(name, { permissions: ["*"], roles: [name] })
  const { token } = admin
  const keyOf = async (owner) =>
    (await must(post("/keys", { name, permissions: [] }, { token: owner.token }))).id
  const mailed = async (request) => {
    await must(request)
    return tokenIn(mails.at(-1))
  }

  const inPath = { name }
  if (path.includes("/users/{id}")) {
    const user = await addUser(`${name}-user`)
    Object.assign(inPath, { id: user.id, keyId: path.includes("{keyId}") && (await keyOf(user)) })
  }
  if (path.includes("/sessions/{id}")) inPath.id = decodeJwt(token).sid
  if (path.includes("/keys/{id}")) inPath.id = await keyOf(admin)
  if (path.includes("/signing-keys/{id}")) inPath.id = decodeProtectedHeader(token).kid
  if (path.includes("/permissions/{")) {
    inPath.id = (await must(call("POST", "/auth/admin/permissions", { token, body: { name } }))).id
  }

  const isNew = /^(create|register|import|update)/.test(id)
  const fields = {
    ...{
      password: PASSWORD,
      currentPassword: PASSWORD,
      newPassword: PASSWORD,
      refreshToken: admin.refreshToken,
    },
    ...{ username: isNew ? `${name}-new` : name, email: `${name}${isNew ? "-new" : ""}@example.com` },
    ...{
      inherits: [name],
      role: name,
      permission: "a:b",
      method: "GET",
      methods: ["GET"],
      path: "/a",
      avatar: "/a",
    },
    passwordHash: { algorithm: "MD5", iterations: 1, salt: "", encoding: "hex", hash: "0".repeat(32) },
    ...(id !== "importPolicy" && { roles: [name] }),
    cursor: "99",
    token,
  }
  if (id === "resetPassword") fields.token = await mailed(post("/password/forgot", { email: fields.email }))
  if (id === "verifyEmail") fields.token = await mailed(post("/email/verification", undefined, { token }))
  return {
    token,
    fields,
    needed: NEEDED[id],
    path: inPath,
    headers: { "X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/a" },
  }
}

/** The documented schema, closed, so that a field it does not mention fails too. */
function validatorOf(schema) {
  const resolved = schema.$ref ? document.components.schemas[schema.$ref.split("/").at(-1)] : schema
  const close = (_, node) =>
    node?.type === "object" && node.properties ? { additionalProperties: false, ...node } : node
  return z.fromJSONSchema(JSON.parse(JSON.stringify(resolved), close))
}

function faultIn({ responses }, { status, headers, code, json }) {
  if (status >= 500) return `a fault: ${faults.mock.lastCall}`
  const documented = responses[status]
  if (!documented) return "an undocumented status"
  if (status >= 400 && code && !documented.description.includes(code)) return "an undocumented code"
  const [type] = (headers.get("content-type") ?? "").split(";")
  const schema = json !== undefined && documented.content?.[type]?.schema
  if (!schema) return json === undefined ? undefined : "an undocumented body"
  documented.validator ??= validatorOf(schema)
  return documented.validator.safeParse(json).error?.message
}

test.each(routes.map((route) => [route.method, route.path, route]))(
  "%s %s",
  { timeout: RUNS * 12_000 },
  async (method, _, route) => {
    const { operation } = route
    const plans = fc.sample(plan, {
      seed: SEED * 1000 + routes.indexOf(route),
      numRuns: RUNS,
      unbiased: true,
    })
    const found = []
    let known = await arrange(route)
    let successes = 0

    for (const [index, one] of [undefined, ...plans].entries()) {
      const isAnonymous = index % 5 === 4 || (operation.security.length === 0 && index % 2 === 1)
      const { url, body, headers } = requestFor(route, known, one)
      const answer = await scene.call(method, url, {
        body,
        headers,
        token: isAnonymous ? undefined : known.token,
      })
      // An empty or dotted parameter makes it the path of another route, or of none.
      const isElsewhere = /\/(\.{0,2})[/?]/.test(url.split(/(?<=\?)/)[0])
      const fault = isElsewhere && answer.status < 500 ? undefined : faultIn(operation, answer)
      if (fault)
        found.push(
          [fault, answer.status, answer.text, url, JSON.stringify(headers), body].map((part) =>
            String(part).replace(/\s+/g, " ").slice(0, 600),
          ),
        )
      if (answer.status >= 300) continue
      successes += 1
      if (method !== "GET") known = await arrange(route)
    }

    expect(found).toEqual([])
    expect(successes > 0, "some request gets all the way through").toBe(
      !NEVER_SUCCEED.includes(operation.operationId),
    )
  },
)
