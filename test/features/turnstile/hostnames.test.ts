import { afterEach, beforeEach, expect, test, vi } from "vitest"
import { PASSWORD } from "../../support/http.ts"
import { createWorld } from "../../support/world.ts"

const SETTINGS = {
  TURNSTILE_SECRET: "test-only-turnstile-secret",
  PUBLIC_URL: "https://accounts.example:8443",
  MAIL_TO_LOG: "true",
  CORS_ORIGINS: "*, http://shop.example:5173, https://*.tenants.example",
  TURNSTILE_HOSTNAMES: "kiosk.example",
  TURNSTILE_ACTIONS: "checkout",
}
/** Each route's body, and its answer to a stranger who gets past Turnstile. */
const ROUTES = {
  "/login": [{ username: "nobody", password: PASSWORD }, "invalid_credentials"],
  "/register": [{ username: "ann", email: "ann@example.com", password: PASSWORD }, "forbidden"],
  "/password/forgot": [{ email: "nobody@example.com" }, "ok"],
}

let world
beforeEach(async () => {
  world = await createWorld()
})
afterEach(() => vi.restoreAllMocks())

/** True if the request got past Turnstile, or else why not. */
async function send(path, verdict, vars = {}) {
  vi.spyOn(globalThis, "fetch").mockImplementation(async () => Response.json({ success: true, ...verdict }))
  const [body, passed] = ROUTES[path]
  const { call } = world.isolate({ vars: { ...SETTINGS, ...vars } })
  const { code, message } = await call("POST", `/auth${path}`, {
    body: { ...body, turnstileToken: "solved" },
  })
  return code === passed || message
}

test.each(["app.example", "accounts.example", "shop.example", "a.b.tenants.example", "Kiosk.example"])(
  "a challenge solved on %s counts",
  async (hostname) => {
    expect(await send("/password/forgot", { hostname })).toBe(true)
  },
)

test.each(["other.example", "sub.app.example", "tenants.example", "eviltenants.example", "*", ""])(
  "a challenge solved on %j is refused on every route",
  async (hostname) => {
    for (const path of Object.keys(ROUTES))
      expect(await send(path, { hostname })).toMatch("TURNSTILE_HOSTNAMES")
  },
)

test.each([
  ["/login", "login", "register"],
  ["/register", "register", "forgot-password"],
  ["/password/forgot", "forgot-password", "login"],
])("%s takes no action, its own or a listed one", async (path, own, foreign) => {
  const solvedFor = (action) => send(path, { hostname: "app.example", action })
  for (const action of [undefined, "", own, "checkout"]) expect(await solvedFor(action)).toBe(true)
  for (const action of [foreign, "newsletter"]) expect(await solvedFor(action)).toMatch("TURNSTILE_ACTIONS")
})

test("Cloudflare's test secrets pass and fail on any host", async () => {
  const verdict = { hostname: "example.com", action: "test" }
  const [passes, fails] = ["1x", "2x"].map((start) => ({ TURNSTILE_SECRET: `${start}${"0".repeat(31)}AA` }))
  expect(await send("/password/forgot", verdict, passes)).toBe(true)
  expect(await send("/password/forgot", { ...verdict, success: false }, fails)).toMatch("is wrong")
})
