import { must } from "../support/http.ts"
import { createWorld } from "../support/world.ts"

export const DEPTH = 5000

/** The user "heir", who has doc:read from the far end of a chain of roles. */
export async function createDeepRoles() {
  const world = await createWorld()
  const { actAs, call } = world.isolate()
  const admin = await actAs({ permissions: ["*"] })
  const roles = Array.from({ length: DEPTH }, (_, n) =>
    n < DEPTH - 1 ? { name: `r${n}`, inherits: [`r${n + 1}`] } : { name: `r${n}`, permissions: ["doc:read"] },
  )
  await must(call("POST", "/auth/admin/import/policy", { token: admin.token, body: { roles } }))
  const heir = await actAs({ username: "heir", roles: ["r0"] })

  /** The answer of a cold isolate, and how many array items it went through in loops and spreads. */
  async function counted(method, path, body) {
    const { call } = world.isolate()
    const iterate = Array.prototype[Symbol.iterator]
    let items = 0
    Array.prototype[Symbol.iterator] = function () {
      items += this.length
      return iterate.call(this)
    }
    try {
      return { ...(await call(method, path, { token: admin.token, body })), items }
    } finally {
      Array.prototype[Symbol.iterator] = iterate
    }
  }

  return { heir, counted }
}
