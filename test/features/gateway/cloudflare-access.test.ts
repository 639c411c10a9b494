import { beforeAll, expect, test } from "vitest"
import { gateway } from "../../../src/index.ts"
import { createWorld, ORIGIN } from "../../support/world.ts"

// Access copies its token from a cookie into this header. Which issuer signed it makes no difference here.
const HEADER = "Cf-Access-Jwt-Assertion"

let isolate, mara, nina
beforeAll(async () => {
  isolate = (await createWorld()).isolate({
    tokenHeader: HEADER,
    rules: [["/**", "authc"]],
    vars: {
      UPSTREAM: { fetch: async (_, { headers }) => Response.json(Object.fromEntries(new Headers(headers))) },
    },
    routes: (app) => app.use(gateway()),
  })
  mara = await isolate.actAs({ username: "mara" })
  nina = await isolate.actAs({ username: "nina" })
})

test("a write that relies on the header must come from this origin", async () => {
  const from = async (Origin) =>
    (await isolate.call("POST", "/a", { headers: { [HEADER]: mara.token, Origin } })).status
  expect([await from(ORIGIN), await from("https://other.example")]).toEqual([200, 403])
})

test("the upstream gets neither the header nor the cookie behind it", async () => {
  const headers = { [HEADER]: mara.token, Cookie: `theme=dark; CF_Authorization=${mara.token}` }
  const { json, text } = await isolate.call("GET", "/a", { headers })
  expect(json).toMatchObject({ "x-portcullis-username": "mara", cookie: "theme=dark" })
  expect(text).not.toContain(mara.token)
})

test("a session's cookie comes first, so an administrator who is not linked yet can use the console", async () => {
  const headers = { [HEADER]: "not linked", Cookie: `portcullis_access=${nina.token}` }
  expect((await isolate.call("GET", "/auth/me", { headers })).data.user.username).toBe("nina")
})
