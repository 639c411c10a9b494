import { describe, expect, test } from "vitest"
import { createScene } from "../authn/safety.ts"
import { seedRoles, seedRows } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"

const CONFLICT = "409 conflict"
const LINK = { issuer: "https://issuer.example", subject: "root" }

/** The only administrator holds `staff`, which inherits `base`. Nobody holds `strict`, which requires a factor. */
async function createDelegate(...permissions) {
  const scene = await createScene()
  const { asAdmin, admin, world } = scene
  await must(asAdmin("POST", "/roles", { name: "base" }))
  await must(asAdmin("POST", "/roles", { name: "staff", inherits: ["base"] }))
  await must(asAdmin("POST", "/roles", { name: "strict", requiresMfa: true }))
  const root = `/users/${admin.id}`
  const [power] = (await must(asAdmin("GET", root))).roles
  await must(asAdmin("PUT", `${root}/roles`, { roles: [power, "staff"] }))
  const { token } = await scene.actAs({ permissions: ["sys:role:list,update", "sys:user:*", ...permissions] })
  const act = (method, path, body) => outcome(scene.call(method, `/auth/admin${path}`, { token, body }))
  const refused = async (...request) => {
    expect(await unchanged(world, () => act(...request))).toBe(CONFLICT)
    expect(await outcome(asAdmin("GET", "/stats"))).toBe("200")
  }
  return { ...scene, root, power, act, refused }
}

/** Grants of about 1,000 characters each. */
const padding = (count, tag) =>
  Array.from({ length: count }, (_, n) => `sys:role:update:${tag}${n}`.padEnd(1000, "x"))
const seedPadding = (world, role, count) =>
  seedRows(
    world,
    "auth_role_permissions",
    count,
    `(select id from auth_roles where name = '${role}'), 0, n, printf('${role}:%.990c%d', 'x', n), 0`,
  )

describe("a delegate cannot make the last administrator enrol", () => {
  test("through any role, by any route", async () => {
    const { refused, root, power } = await createDelegate("sys:role:assign:strict")
    await refused("PATCH", `/roles/${power}`, { requiresMfa: true })
    await refused("PATCH", "/roles/base", { requiresMfa: true })
    await refused("PATCH", "/roles/base", { inherits: ["strict"] })
    await refused("POST", "/import/policy", { roles: [{ name: "base", requiresMfa: true }], permissions: [] })
    await refused("PUT", `${root}/roles`, { roles: [power, "staff", "strict"] })
    await refused("PUT", `${root}/roles/strict`)
  })

  test("but can once they have enrolled, and they can themselves", async () => {
    const scene = await createDelegate()
    await must(scene.asAdmin("PATCH", "/roles/staff", { requiresMfa: true }))
    expect(await scene.act("PATCH", "/roles/base", { description: "No worse than before" })).toBe("200")
    await scene.enrol(scene.admin)
    expect(await scene.act("PATCH", "/roles/base", { requiresMfa: true })).toBe("200")
    expect(await outcome(scene.asAdmin("GET", "/stats"))).toBe("200")
  })
})

test("an administrator with no way to sign in does not stand in for the last one who has", async () => {
  const { actAs, refused, root, power } = await createDelegate("sys:role:assign:*")
  await actAs({ permissions: ["*"] })
  await refused("PATCH", `/roles/${power}`, { permissions: [] })
  await refused("PATCH", "/roles/base", { requiresMfa: true })
  await refused("PATCH", root, { status: "locked" })
  await refused("DELETE", root)
})

test("a delegate cannot take the outside link that is the last administrator's only way in", async () => {
  const { act, refused, root, world } = await createDelegate("sys:role:assign:*")
  expect(await act("PUT", `${root}/identities`, { identities: [LINK] })).toBe("200")
  await world.db.prepare("update auth_users set password_hash = null").run()
  await refused("PUT", `${root}/identities`, { identities: [] })
})

describe("padding", () => {
  test("of an administrator's roles stops at the limit, by any route, and can be undone", async () => {
    const { act, refused, world, root, asAdmin } = await createDelegate("sys:role:assign:fat")
    await must(asAdmin("POST", "/roles", { name: "fat" }))
    await seedPadding(world, "fat", 500)
    await seedPadding(world, "staff", 1800)
    await seedPadding(world, (await must(asAdmin("GET", root))).roles.at(-1), 1800)
    expect(await act("PATCH", "/roles/base", { permissions: padding(100, "a") })).toBe("200")
    await refused("PATCH", "/roles/base", { ownPermissions: padding(500, "b") })
    const roles = [{ name: "base", permissions: padding(500, "c") }]
    await refused("POST", "/import/policy", { roles, permissions: [] })
    await refused("PATCH", "/roles/base", { inherits: ["fat"] })
    await refused("PUT", `${root}/roles/fat`)

    await must(asAdmin("PATCH", "/roles/base", { inherits: ["fat"] }))
    expect(await act("PATCH", "/roles/base", { permissions: [] })).toBe("200")
  })

  test("that is already stored past what can be compiled leaves a holder of * working", async () => {
    const { world, power, admin } = await createDelegate()
    for (const role of [power, "staff", "base"]) await seedPadding(world, role, 1500)
    await world.db.prepare("update auth_versions set version = 'padded' where name = 'policy'").run()
    expect(await outcome(world.isolate().call("GET", "/auth/admin/stats", admin))).toBe("200")
  })
})

test("the rows read grow in step with the depth of inheritance", async () => {
  async function rowsReadAt(depth) {
    const { world, asAdmin, actAs, admin } = await createScene()
    await seedRoles(world, depth)
    await seedRows(world, "auth_role_parents", depth - 1, "'r' || n, 'r' || (n + 1)")
    const [first, last] = [1, depth].map((n) => `role${String(n).padStart(4, "0")}`)
    await must(asAdmin("PATCH", `/roles/${last}`, { permissions: ["*"], requiresMfa: false }))
    await seedRows(world, "auth_user_roles", 1, `'${admin.id}', 'r1'`)
    const { token } = await actAs({ permissions: ["sys:*"] })
    const { call, faults } = world.isolate()
    let rows = 0
    faults.d1 = async (_, run) => {
      const results = await run()
      for (const { meta } of results) rows += meta.rows_read
      return results
    }
    const counts = []
    for (const [method, path, body] of [
      ["GET", `/roles/${first}/ancestors`],
      ["PATCH", `/roles/${first}`, { inherits: ["role0002", "role0003"] }],
      ["POST", "/import/policy", { roles: [{ name: "heir", inherits: [first] }], permissions: [] }],
      ["PUT", `/users/${admin.id}/roles/heir`],
      ["DELETE", "/roles/role0002"],
    ]) {
      rows = 0
      await must(call(method, `/auth/admin${path}`, { token, body }))
      counts.push(rows)
    }
    return counts
  }
  const [shallow, deep] = [await rowsReadAt(500), await rowsReadAt(2000)]
  for (const [position, rows] of deep.entries()) {
    expect(shallow[position]).toBeGreaterThan(500)
    expect(rows / shallow[position]).toBeLessThan(4.5)
  }
})
