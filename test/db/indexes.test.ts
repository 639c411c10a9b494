import { beforeAll, expect, test } from "vitest"
import { createScene, NEW_PASSWORD } from "../authn/safety.ts"
import { must, PASSWORD } from "../support/http.ts"
import { seedRoles, seedRows, seedSessions, seedUsers } from "./rows.ts"

/** Every seeded table has at least this many rows, so one scan of any would show. */
const MANY = 2000
const rules = [["/**", "authc, perms[p:1]"]]

let scene
beforeAll(async () => {
  scene = await createScene({ rules, registrationOpen: true })
  const { world } = scene
  const later = world.clock.now() + 3_600_000
  await seedUsers(world, 100_000)
  await seedRoles(world, MANY)
  await seedSessions(world, MANY, "'u' || n", later)
  await seedRows(world, "auth_user_roles", MANY, "'u' || n, 'r' || n")
  await seedRows(world, "auth_role_parents", MANY - 2, "'r' || (n + 2), 'r2'")
  await seedRows(world, "auth_role_permissions", MANY, "'r' || n, 0, 'p:' || n, 'p:' || n, 0")
  await seedRows(world, "auth_permissions", MANY, "'p' || n, 'p:' || n, 'p:' || n, null")
  await seedRows(world, "auth_counters", MANY, `'guess:u' || n || ':', 1, ${later}`)
  await seedRows(world, "auth_tickets", MANY, `'t' || n, 'reset', 'u' || n, ${later}`)
  await seedRows(world, "auth_api_keys", MANY, "'k' || n, 'u' || n, 'h' || n, '', '', '[]', 0, null, null")
  await seedRows(world, "auth_identities", MANY, "'issuer', n, 'u' || n")
  await seedRows(world, "auth_totp", MANY, "'u' || n, '', 0, 0")
  await seedRows(
    world,
    "auth_audit (at, action)",
    2 * MANY,
    `${later - 7_200_000}, iif(n % 2, 'login.success', 'login.failure')`,
  )
  await seedRows(world, "auth_changes", MANY, `null, 'nonce' || n, 'x', ${world.clock.now()}`)
})

const admin = (method, path, body) => [method, `/auth/admin${path}`, { token: scene.admin.token, body }]
const login = (username, password) => ["POST", "/auth/login", { body: { username, password } }]

test.for([
  ["a first check", 200, (user) => ["GET", "/page", user]],
  ["a login", 200, () => login("ann@example.com", PASSWORD)],
  ["a wrong password", 401, () => login("ann", "wrong")],
  ["an unknown name", 401, () => login("nobody", "wrong")],
  [
    "a registration",
    201,
    () => [
      "POST",
      "/auth/register",
      { body: { username: "new", email: "new@example.com", password: PASSWORD } },
    ],
  ],
  ["a refresh", 200, ({ refreshToken }) => ["POST", "/auth/refresh", { body: { refreshToken } }]],
  ["a logout", 200, (user) => ["POST", "/auth/logout", user]],
  ["one's own sessions", 200, (user) => ["GET", "/auth/sessions", user]],
  ["health", 200, () => ["GET", "/auth/health"]],
  ["the sign-in page's facts", 200, () => ["GET", "/auth/info"]],
  ["a new password", 200, ({ id }) => admin("PATCH", `/users/${id}`, { password: NEW_PASSWORD })],
  ["a change of roles", 200, ({ id }) => admin("PUT", `/users/${id}/roles`, { roles: ["role0003"] })],
  ["a user's deletion", 200, ({ id }) => admin("DELETE", `/users/${id}`)],
  [
    "a role's edit",
    200,
    () => admin("PATCH", "/roles/role0004", { permissions: ["q"], inherits: ["role0005"] }),
  ],
  ["a role's deletion", 200, () => admin("DELETE", "/roles/role0006")],
  ["a role's members", 200, () => admin("GET", "/users?role=role0007")],
  ["the newest audit rows", 200, () => admin("GET", "/audit")],
])("among 100,000 users, %s on a cold isolate scans no table", async ([, expected, requestOf]) => {
  const user = await scene.actAs({ roles: ["role0001"] })
  const { call, faults } = scene.world.isolate({ rules, registrationOpen: true })
  const rowsRead = countRowsRead(faults)
  expect((await call(...requestOf(user))).status).toBe(expected)
  expect(rowsRead()).toBeGreaterThan(0)
  expect(rowsRead()).toBeLessThan(MANY / 10)
})

test("a renewal of the lease reads only the end of the log", async () => {
  await must(scene.call("GET", "/page", scene.admin))
  scene.world.clock.advance(4.5)
  const rowsRead = countRowsRead(scene.faults)
  await must(scene.call("GET", "/page", scene.admin))
  expect(rowsRead()).toBeGreaterThan(0)
  expect(rowsRead()).toBeLessThan(20)
})

function countRowsRead(faults) {
  let total = 0
  faults.d1 = async (_, run) => {
    const results = await run()
    for (const { meta } of results) total += meta.rows_read
    return results
  }
  return () => total
}
