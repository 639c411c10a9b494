import { decodeJwt, decodeProtectedHeader, SignJWT } from "jose"
import { describe, expect, test } from "vitest"
import { createScene } from "../authn/safety.ts"
import { countRows } from "../db/rows.ts"
import { outcome } from "../routes/outcome.ts"
import { must, PASSWORD } from "../support/http.ts"
import { browsing, createJar } from "../support/jar.ts"

const rules = [
  ["/bye", "logout"],
  ["/**", "authc"],
]
const LOGIN = { body: { username: "ann", password: PASSWORD, cookie: true } }
const HS512 = { tokenAlgorithm: "HS512", tokenSecret: "s".repeat(64) }
const asCookie = (token) => ({ headers: { Cookie: `portcullis_access=${token}` } })

async function signedIn(options) {
  const scene = await createScene({ rules, ...options })
  const jar = createJar()
  const browser = browsing(scene.call, jar)
  await must(browser("POST", "/auth/login", LOGIN))
  const elsewhere = (more) => scene.world.isolate({ rules, ...options, ...more }).call
  return { ...scene, jar, browser, elsewhere, cookie: jar.value("portcullis_access") }
}

describe("a cookie lasts as long as its session", () => {
  test.for([{}, HS512])(
    "long after its token would expire, in warm and new isolates, under %j",
    async (options) => {
      const { world, browser, jar, elsewhere, call, cookie, calls } = await signedIn({
        sessionMaxSeconds: 4000,
        ...options,
      })
      for (let round = 0; round < 3; round++) {
        world.clock.advance(1200)
        expect(await outcome(browser("POST", "/page"))).toBe("200")
        expect(await outcome(browsing(elsewhere(), jar)("GET", "/auth/sessions"))).toBe("200")
      }
      calls.d1 = 0
      expect([await outcome(browser("GET", "/page")), calls.d1]).toEqual(["200", 0])
      expect(await outcome(call("GET", "/page", { token: cookie }))).toBe("401 token_expired")
      world.clock.advance(400)
      expect(await outcome(browser("GET", "/page"))).toBe("401 session_ended")
    },
  )

  test("and no longer: idling ends it, and so does a lock, within the bound", async () => {
    const idle = await signedIn({ sessionIdleSeconds: 1000 })
    idle.world.clock.advance(1000)
    expect(await outcome(idle.browser("GET", "/page"))).toBe("401 session_ended")

    const { world, browser, elsewhere, ann } = await signedIn()
    world.clock.advance(1000)
    expect(await outcome(browser("GET", "/page"))).toBe("200")
    const { token } = await world.isolate().actAs({ permissions: ["*"] })
    await must(elsewhere()("PATCH", `/auth/admin/users/${ann.id}`, { token, body: { status: "locked" } }))
    world.clock.advance(5)
    expect(await outcome(browser("GET", "/page"))).toBe("403 account_locked")
  })

  test.for(["rotated", "retired"])("when its signing key is %s", async (fate) => {
    const { world, asAdmin, browser, elsewhere, cookie, call } = await signedIn()
    const { kid } = decodeProtectedHeader(cookie)
    await must(
      fate === "rotated" ? asAdmin("POST", "/signing-keys") : asAdmin("DELETE", `/signing-keys/${kid}`),
    )
    expect((await call("GET", "/page", { token: cookie })).status).toBe(fate === "rotated" ? 200 : 401)
    world.clock.advance(3000)
    expect(await outcome(browser("GET", "/page"))).toBe("200")
    expect(await outcome(elsewhere()("GET", "/page", asCookie(cookie)))).toBe("200")
  })

  test("a bearer token does not, and the signing key alone cannot make one that does", async () => {
    const { world, call, ann } = await signedIn(HS512)
    const claims = decodeJwt(ann.token)
    const forged = await new SignJWT({ ...claims, cookie: { key: claims.sid } })
      .setProtectedHeader({ alg: "HS512", typ: "at+jwt" })
      .sign(new TextEncoder().encode(HS512.tokenSecret))
    for (const token of [ann.token, forged])
      expect(await outcome(call("GET", "/page", asCookie(token)))).toBe("200")
    world.clock.advance(1000)
    for (const token of [ann.token, forged]) {
      expect(await outcome(call("GET", "/page", asCookie(token)))).toBe("401 token_expired")
    }
  })

  test("cookies that hold plain tokens become lasting ones at their next refresh", async () => {
    const { world, call, ann } = await signedIn()
    const jar = createJar()
    const Cookie = `portcullis_access=${ann.token}; portcullis_refresh=${ann.refreshToken}`
    await must(browsing(call, jar)("POST", "/auth/refresh", { headers: { Cookie } }))
    world.clock.advance(1000)
    expect(await outcome(browsing(call, jar)("GET", "/page"))).toBe("200")
  })
})

describe("two cookies of one name", () => {
  test("any good one counts, wherever it stands", async () => {
    const { call, cookie, ann } = await signedIn()
    await must(call("POST", "/auth/logout", ann))
    for (const stale of ["garbage", ann.token, ""]) {
      for (const values of [
        [stale, cookie],
        [cookie, stale],
      ]) {
        const headers = { Cookie: values.map((value) => `portcullis_access=${value}`).join("; ") }
        for (const path of ["/page", "/auth/sessions"])
          expect(await outcome(call("GET", path, { headers }))).toBe("200")
      }
    }
  })

  const DOMAINS = [undefined, "example.com", "auth.example.com"]
  test.for(DOMAINS.flatMap((from) => DOMAINS.filter((to) => to !== from).map((to) => [from, to])))(
    "when COOKIE_DOMAIN goes from %s to %s, a login or refresh leaves one, and a logout none",
    async ([before, after]) => {
      const { world } = await createScene()
      for (const [path, request, left] of [
        ["/auth/login", LOGIN, 2],
        ["/auth/refresh", {}, 2],
        ["/auth/logout", {}, 0],
      ]) {
        const jar = createJar("auth.example.com")
        const under = (cookieDomain) =>
          browsing(world.isolate({ rules, cookieDomain }).call, jar, "https://auth.example.com")
        await must(under(before)("POST", "/auth/login", LOGIN))
        await must(under(after)("POST", path, request))
        expect([jar.size(), (await under(after)("GET", "/page")).status]).toEqual([left, left ? 200 : 401])
      }
    },
  )
})

describe("a credential header that is the app's own", () => {
  const FOREIGN = [
    "Bearer null",
    "Bearer e30.eyJpc3MiOiJzaG9wIn0.c2ln",
    "opaque",
    "Basic YTpi",
    `Bearer ${"x".repeat(9000)}`,
  ]

  test("leaves the cookie in force, with its CSRF check", async () => {
    const { browser } = await signedIn()
    for (const headers of [
      ...FOREIGN.map((Authorization) => ({ Authorization })),
      { token: "the-apps-own" },
    ]) {
      expect((await browser("POST", "/page", { headers })).json).toEqual({ username: "ann" })
      expect(await outcome(browser("GET", "/auth/sessions", { headers }))).toBe("200")
      const forged = { headers: { ...headers, Origin: "https://stranger.example" } }
      expect(await outcome(browser("POST", "/page", forged))).toBe("403 forbidden")
    }
  })

  test("whereas a bad one of ours is not made good by a cookie", async () => {
    const { browser, world, admin } = await signedIn()
    expect(await outcome(browser("GET", "/page", { token: `${admin.token}x` }))).toBe("401 token_invalid")
    world.clock.advance(1000)
    expect(await outcome(browser("GET", "/page", admin))).toBe("401 token_expired")
  })
})

test("signing in again ends the session that the cookies held, once the password is right", async () => {
  const { browser, call, cookie, ann } = await signedIn()
  await browser("POST", "/auth/login", { body: { ...LOGIN.body, password: "wrong" } })
  expect(await outcome(call("GET", "/page", asCookie(cookie)))).toBe("200")
  await must(browser("POST", "/auth/login", { body: { ...LOGIN.body, username: "root" } }))
  expect(await outcome(call("GET", "/page", asCookie(cookie)))).toBe("401 session_ended")
  expect((await browser("GET", "/page")).json).toEqual({ username: "root" })
  expect(await outcome(call("GET", "/page", ann))).toBe("200")
})

describe.for(["/auth/logout", "/bye"])("logging out at %s", (path) => {
  const isGone = async ({ world, cookie }) =>
    (await countRows(world, `auth_sessions where id = '${decodeJwt(cookie).sid}'`)) === 0

  test.for([
    ["Bearer null beside the cookie", () => ({ token: "null" })],
    ["another session's token beside the cookie", ({ ann }) => ann],
    ["a body that is not JSON", () => ({ body: "bye" })],
  ])("works with %s", async ([, request]) => {
    const scene = await signedIn()
    expect(await outcome(scene.browser("POST", path, request(scene)))).toBe("200")
    expect([await isGone(scene), scene.jar.size()]).toEqual([true, 0])
  })

  test("works with the refresh cookie alone", async () => {
    const scene = await signedIn()
    const headers = { Cookie: `portcullis_refresh=${scene.jar.value("portcullis_refresh")}` }
    expect(await outcome(scene.browser("POST", path, { headers }))).toBe("200")
    expect(await isGone(scene)).toBe(true)
  })

  test("works with an expired token whose key was rotated away", async () => {
    const { asAdmin, world, call, ann, post } = await signedIn()
    await must(asAdmin("POST", "/signing-keys"))
    world.clock.advance(2000)
    expect(await outcome(call("POST", path, ann))).toBe("200")
    expect(await outcome(post("/refresh", { refreshToken: ann.refreshToken }))).toBe("401 session_ended")
  })

  test("clears the cookies while D1 is down, and does not say that it worked", async () => {
    const scene = await signedIn()
    await must(scene.browser("GET", "/page"))
    scene.faults.d1 = () => Promise.reject(new Error("overloaded"))
    expect(await outcome(scene.browser("POST", path))).toBe("503 unavailable")
    expect([await isGone(scene), scene.jar.size()]).toEqual([false, 0])
  })

  test("clears the cookies of a session that has already ended", async () => {
    const { asAdmin, ann, browser, jar } = await signedIn()
    await must(asAdmin("DELETE", `/users/${ann.id}/sessions`))
    await browser("POST", path)
    expect(jar.size()).toBe(0)
  })

  test("cannot be done by another site", async () => {
    const scene = await signedIn()
    for (const sent of [{}, { Cookie: "" }, { Authorization: "Bearer null" }]) {
      await scene.browser("POST", path, { headers: { Origin: "https://stranger.example", ...sent } })
    }
    expect([await isGone(scene), scene.jar.size()]).toEqual([false, 2])
  })
})

test("a refresh token in the body can log out, and an API key cannot", async () => {
  const { post, ann, call } = await signedIn()
  const { key } = await must(post("/keys", { name: "job", permissions: [] }, ann))
  expect(await outcome(post("/logout", {}, { token: key }))).toBe("403 forbidden")
  expect(await outcome(post("/logout", { refreshToken: ann.refreshToken }))).toBe("200")
  expect(await outcome(call("GET", "/page", ann))).toBe("401 session_ended")
})
