import { beforeAll, describe, expect, test } from "vitest"
import { requireRoles } from "../../src/index.ts"
import { createScene } from "../authn/safety.ts"
import { outcome } from "../routes/outcome.ts"
import { PASSWORD } from "../support/http.ts"
import { browsing, createJar } from "../support/jar.ts"
import { ORIGIN } from "../support/world.ts"

const NAVIGATE = { "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "document", Accept: "text/html" }
const rules = [
  ["/ruled", "roles[boss]"],
  ["/**", "authc"],
]
const routes = (app, auth) => {
  app.onError(auth.onError)
  app.get("/guarded", requireRoles("boss"), (c) => c.text("in"))
  app.get("/thrown", (c) => c.var.subject.checkRole("boss"))
}

let scene
beforeAll(async () => {
  scene = await createScene()
})
const isolate = (options) => scene.world.isolate({ rules, routes, ...options })

describe.for(["/ruled", "/guarded", "/thrown"])("a signed-in browser at the forbidden page %s", (path) => {
  const open = (options, headers = NAVIGATE) =>
    isolate(options).call("GET", path, { token: scene.ann.token, headers })

  test("is shown a page", async () => {
    const { status, headers, text } = await open()
    expect([status, headers.get("content-type")]).toEqual([403, "text/html; charset=utf-8"])
    expect(text).toContain("<h1>You do not have access</h1>")
  })

  test("goes to UNAUTHORIZED_URL, unless it is there already", async () => {
    const { status, headers } = await open({ unauthorizedUrl: "/denied" })
    expect([status, headers.get("location")]).toEqual([302, "/denied"])
    expect((await open({ unauthorizedUrl: path })).status).toBe(403)
  })

  test.for([
    {},
    { ...NAVIGATE, "Sec-Fetch-Mode": "cors" },
    { Accept: "text/html, */*", "User-Agent": "Java/17" },
  ])("whereas a program that sends %j gets JSON", async (headers) =>
    expect(await outcome(open({ unauthorizedUrl: "/denied" }, headers))).toBe("403 forbidden"),
  )
})

test("a refusal's text stays text in the page", async () => {
  const filters = { picky: () => () => ({ code: "forbidden", message: "<script>alert(1)</script>" }) }
  const { text } = await isolate({ filters, rules: [["/**", "picky"]] }).call("GET", "/x", {
    headers: NAVIGATE,
  })
  expect(text).toContain("&lt;script&gt;alert(1)")
})

test("a form posted after the session ended gets a page that leads to the login", async () => {
  const headers = { ...NAVIGATE, Referer: `${ORIGIN}/orders/new` }
  const { status, text } = await isolate({ loginUrl: "/login" }).call("POST", "/orders", { headers })
  expect([status, text]).toEqual([401, expect.stringContaining('href="/login?next=%2Forders%2Fnew"')])
})

describe("the login page is told why it is shown to someone who has a session", () => {
  test.for([
    ["recentSignIn[60]", {}, 120, "recent_login_required"],
    ["mfa", {}, 0, "mfa_required"],
    ["authc", { requireMfa: true }, 0, "mfa_required"],
    ["authc", { sessionIdleSeconds: 600 }, 700, "login_required"],
  ])("under %s with %j, %i s after signing in", async ([chain, options, seconds, reason]) => {
    const { world } = await createScene()
    const app = world.isolate({ rules: [["/**", chain]], loginUrl: "/login", ...options })
    const call = browsing(app.call, createJar())
    const body = new URLSearchParams({ username: "ann", password: PASSWORD, rememberMe: "on" })
    await call("POST", "/auth/login", { body, headers: NAVIGATE })
    world.clock.advance(seconds)

    const link = await call("GET", "/app", { headers: NAVIGATE })
    expect(link.headers.get("location")).toBe(`/login?next=%2Fapp&reason=${reason}`)
    const form = await call("POST", "/app", { headers: NAVIGATE })
    expect(form.text).toContain(`href="/login?reason=${reason}"`)
  })
})

test("a long link is kept in next, and one too long for a URL is dropped", async () => {
  const { call } = isolate({ loginUrl: "/login" })
  for (const [length, isKept] of [
    [8300, true],
    [14_000, false],
  ]) {
    const next = `/app?state=${"x".repeat(length)}`
    const location = (await call("GET", next, { headers: NAVIGATE })).headers.get("location")
    expect(new URL(location, ORIGIN).searchParams.get("next")).toBe(isKept ? next : null)
    const { data } = await call("GET", `/auth/info?${new URLSearchParams({ next })}`)
    expect(data.next).toBe(isKept ? ORIGIN + next : null)
  }
})

describe("a plain HTML form", () => {
  function browser(options) {
    const jar = createJar()
    const call = browsing(isolate(options).call, jar)
    const submit = async (path, fields, headers = NAVIGATE) => {
      const answer = await call("POST", path, { body: new URLSearchParams(fields), headers })
      return [answer.status, answer.headers.get("location") ?? answer.headers.get("content-type")]
    }
    return { jar, call, submit }
  }
  const ANN = { username: "ann", password: PASSWORD, code: "" }

  test("signs in and out, and is led on each time", async () => {
    const { submit, call, jar } = browser()
    expect(await submit("/auth/login", { ...ANN, next: "/app?x=1#/42" })).toEqual([
      303,
      `${ORIGIN}/app?x=1#/42`,
    ])
    expect((await call("GET", "/app")).json).toEqual({ username: "ann" })
    for (let twice = 0; twice < 2; twice++) {
      expect([await submit("/auth/logout?next=/bye", {}), jar.size()]).toEqual([[303, `${ORIGIN}/bye`], 0])
    }
  })

  test.for(["https://stranger.example/", "//stranger.example", "javascript:alert(1)", ""])(
    "is led to the front page when next is %j",
    async (next) => expect(await browser().submit("/auth/login", { ...ANN, next })).toEqual([303, "/"]),
  )

  test("is led back with the error, or shown it", async () => {
    const wrong = { ...ANN, password: "wrong", next: "/app" }
    const { submit, jar } = browser({ loginUrl: "/login" })
    expect(await submit("/auth/login", wrong)).toEqual([303, "/login?next=%2Fapp&error=invalid_credentials"])
    expect(await submit("/auth/login", { username: "" })).toEqual([400, "text/html; charset=utf-8"])
    expect(await browser().submit("/auth/login", wrong)).toEqual([401, "text/html; charset=utf-8"])
    expect(jar.size()).toBe(0)
  })

  test("on another site signs nobody in", async () => {
    const { submit, jar } = browser()
    const [status] = await submit("/auth/login", ANN, { ...NAVIGATE, "Sec-Fetch-Site": "cross-site" })
    expect([status, jar.size()]).toEqual([403, 0])
  })

  test("that a script sends gets JSON", async () => {
    const byScript = { "Sec-Fetch-Mode": "cors", "Sec-Fetch-Dest": "empty" }
    expect(await browser().submit("/auth/login", { ...ANN, next: "/app" }, byScript)).toEqual([
      200,
      "application/json",
    ])
  })
})
