import { afterAll, beforeAll, describe, expect, test } from "vitest"
import { applyImport, planImport, summarise } from "../../../src/features/import/importer/index.ts"
import { must, setUpAdmin } from "../../support/http.ts"
import { startService } from "../../support/service.ts"
import { prepare } from "./support.ts"

let service
let admin

beforeAll(async () => {
  service = await startService()
  admin = await setUpAdmin(service.call)
})
afterAll(() => service.stop())

const send = (method, path, body) =>
  fetch(`${service.url}/auth${path}`, {
    method,
    headers: { authorization: `Bearer ${admin.token}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  })
const loginStatus = async (username, password) =>
  (await service.call("POST", "/auth/login", { body: { username, password } })).status

const crowd = (prefix, count) => {
  const rows = Array.from(
    { length: count },
    (_, index) => `${prefix}${index},a7d59dfc5332749cb801f86a24f5f590,${prefix}`,
  )
  const recipe = { iterations: 2, salt: "{text:e5ykFiNwShfCXvBRPr3wXg==}" }
  return prepare({ "users.csv": ["username,password,roles", ...rows].join("\n") }, { recipe })
}
const members = async (role) =>
  (await must(service.call("GET", `/auth/admin/users?role=${role}`, admin))).total

test("an interrupted import finishes when run again", async () => {
  const prepared = crowd("cut", 2500)
  const interrupt = () => {
    throw new Error("interrupted")
  }
  await expect(applyImport(await planImport(prepared, send), send, interrupt)).rejects.toThrow("interrupted")
  expect(await members("cut")).toBe(1000)

  const progress = []
  const done = await applyImport(await planImport(prepared, send), send, (step) => progress.push(step.done))
  expect(progress).toEqual([1000, 1500])
  expect(summarise(done).users.filter(({ outcome }) => outcome === "skipped")).toHaveLength(1000)
  expect(await members("cut")).toBe(2500)
  expect(await loginStatus("cut2499", "12345")).toBe(200)
})

test("an answer lost on its way back is asked for again, without duplicates", async () => {
  const lost = new Set()
  const lossy = async (method, path, body) => {
    const answer = await send(method, path, body)
    if (lost.has(path)) return answer
    lost.add(path)
    throw new Error("connection reset")
  }
  await applyImport(await planImport(crowd("lost", 3), send), lossy)
  expect(lost.size).toBe(2)
  expect(await members("lost")).toBe(3)
})

describe("an import that a deployed D1 would not take in one batch", () => {
  const post = (kind, body) => service.call("POST", `/auth/admin/import/${kind}`, { ...admin, body })
  const many = (length, make) => Array.from({ length }, (_, index) => make(index))
  const policyOf = (roles) => ({
    roles: many(roles, (role) => ({
      name: `wide${role}`,
      permissions: many(2000, (grant) => `warehouse${role}:shelf${grant}:inventory`),
    })),
  })
  const roles = many(500, (index) => `r${index}`)

  test.for([
    ["policy", policyOf(100)],
    ["users", { users: many(1000, (index) => ({ username: `busy${index}`, passwordHash: null, roles })) }],
    [
      "users",
      {
        users: many(100, (user) => ({
          username: `odd${user}`,
          passwordHash: null,
          roles: many(500, (role) => `${"long".repeat(12)}-${user}-${role}`),
        })),
      },
    ],
  ])("is refused by the dry run: %s", async ([kind, body]) => {
    expect(await post(kind, { ...body, dryRun: true })).toMatchObject({
      status: 413,
      message: expect.stringContaining("too large for one transaction"),
    })
  })

  test("goes through in smaller parts", async () => {
    await must(post("policy", { ...policyOf(50), dryRun: true }))
    await must(post("policy", policyOf(50)))
  })
})
