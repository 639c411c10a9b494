import { expect, test } from "vitest"
import { createScene } from "../authn/safety.ts"
import { ENDPOINTS } from "../support/built-in.ts"

const guarded = ENDPOINTS.filter(({ access, id }) => access !== "public" || id === "logOut")

test.for([5, 0])(
  "with a bound of %i s, no route makes a query for a caller with no token of ours",
  async (revocationSeconds) => {
    const { world, ann } = await createScene()
    const { call, calls } = world.isolate({ revocationSeconds })
    expect(guarded.length).toBeGreaterThan(50)
    for (const { method, path, atRoot } of guarded) {
      const url = (atRoot ? "" : "/auth") + path.replace(/\{\w+\}/g, ann.id)
      for (const sent of [{}, { Authorization: "Bearer garbage" }, { Cookie: "portcullis_access=a.b.c" }]) {
        const { status } = await call(method, url, { headers: { "Sec-Fetch-Site": "same-origin", ...sent } })
        expect([status, calls], `${method} ${url}`).toEqual([401, { d1: 0, kv: 0 }])
      }
    }
  },
)
