import { afterAll, beforeAll, describe, expect, test } from "vitest"
import { readConformance, withoutConformanceData } from "../../support/conformance.ts"
import { must, PASSWORD, setUpAdmin } from "../../support/http.ts"
import { startService } from "../../support/service.ts"

const ROLES = [
  { name: "viewer", permissions: ["user:can_read_user", "todo:can_read_todos"] },
  {
    name: "editor",
    inherits: ["viewer"],
    permissions: ["todo:can_create_todo"],
    ownPermissions: ["todo:can_update_todo,can_delete_todo"],
  },
  { name: "todoAdmin", inherits: ["editor"], permissions: ["todo:can_delete_todo"] },
  { name: "evil_genius", inherits: ["editor"], permissions: ["todo:can_update_todo"] },
]
const RULES = [
  { pattern: "/users/*", methods: ["GET"], chain: "roles[viewer]" },
  { pattern: "/todos", methods: ["GET"], chain: "roles[viewer]" },
  { pattern: "/todos/**", methods: ["POST", "PUT", "DELETE"], chain: "roles[editor]" },
]
const PEOPLE = {
  CiRmZDA2: { email: "rick@the-citadel.com", roles: ["todoAdmin", "evil_genius"] },
  CiRmZDE2: { email: "morty@the-citadel.com", roles: ["editor"] },
  CiRmZDI2: { email: "summer@the-smiths.com", roles: ["editor"] },
  CiRmZDM2: { email: "beth@the-smiths.com", roles: ["viewer"] },
  CiRmZDQ2: { email: "jerry@the-smiths.com", roles: ["viewer"] },
}

describe.skipIf(withoutConformanceData)("the AuthZEN interop cases", () => {
  let service, token
  beforeAll(async () => {
    service = await startService()
    const admin = await setUpAdmin(service.call)
    const send = (method, path, body) =>
      must(service.call(method, `/auth${path}`, { token: admin.token, body }))
    for (const role of ROLES) await send("POST", "/admin/roles", role)
    await send("PUT", "/admin/rules", { rules: RULES })
    for (const username of new Set(
      readConformance("authzen/todo.json").evaluation.map(({ request }) => request.subject.id),
    )) {
      await send("POST", "/admin/users", { username, password: PASSWORD, ...PEOPLE[username.slice(0, 8)] })
    }
    token = (await send("POST", "/keys", { name: "pdp", permissions: ["sys:access:evaluate"] })).key
  })
  afterAll(() => service.stop())

  test.each([
    ["gateway", "evaluation", "decision", 25],
    ["todo", "evaluation", "decision", 40],
    ["todo", "evaluations", "evaluations", 3],
  ])("%s.json, %s", async (file, kind, field, count) => {
    const cases = readConformance(`authzen/${file}.json`)[kind]
    expect(cases).toHaveLength(count)
    for (const { request, expected } of cases) {
      const { text } = await service.call("POST", `/access/v1/${kind}`, { token, body: request })
      expect(text, JSON.stringify(request)).toBe(JSON.stringify({ [field]: expected }))
    }
  })
})
