import { beforeAll, describe, expect, test } from "vitest"
import { createScene, NEW_PASSWORD } from "../authn/safety.ts"
import { unchanged } from "../db/unchanged.ts"
import { from, outcome } from "../routes/outcome.ts"
import { must, PASSWORD } from "../support/http.ts"

const GUEST = "401 token_missing"
const FORBIDDEN = "403 forbidden"
const basic = (pair) => ({ headers: { Authorization: `Basic ${Buffer.from(pair).toString("base64")}` } })

describe("each filter", () => {
  let scene
  let callers
  beforeAll(async () => {
    scene = await createScene({ sessionIdleSeconds: 100 })
    const persona = { roles: ["a"], permissions: ["doc:read,update", "report:*"] }
    await scene.addUser("old", persona)
    const { accessToken } = await must(scene.signIn({ username: "old", rememberMe: true }))
    scene.world.clock.advance(101)
    const holder = await scene.actAs(persona)
    callers = {
      guest: {},
      plain: await scene.actAs(),
      holder,
      cookie: { headers: { Cookie: `portcullis_access=${holder.token}` } },
      remembered: { token: accessToken },
    }
  })

  /** Also checks that the handler ran exactly when the request was let through. */
  async function ask(chain, method, request, url = "/page") {
    const filters = {
      tenant: (names) => (request) => names.includes(request.headers.get("x-tenant")),
      echo:
        () =>
        async ({ method, path, address, subject }) =>
          Response.json({ method, path, address, roles: subject.roles }, { status: 202 }),
      closed: () => () => ({ code: "unavailable", message: "Closed for the night." }),
      silent: () => () => undefined,
      truthy: () => async () => "yes",
      broken: () => () => Promise.reject(new Error("out of order")),
    }
    const { call, reached } = scene.world.isolate({ rules: [["/**", chain]], filters })
    const answer = await call(method, url, request)
    expect(reached).toHaveLength(answer.status === 200 ? 1 : 0)
    return answer
  }

  const STALE = "401 login_required"
  test.for([
    // chain, then what a guest, a user with nothing, a holder, the holder's cookie and a remembered holder get
    ["anon", "200", "200", "200", "200", "200"],
    ["noSessionCreation, invalidRequest", "200", "200", "200", "200", "200"],
    ["authc", GUEST, "200", "200", "200", STALE],
    ["jwt", GUEST, "200", "200", "200", STALE],
    ["authc[permissive]", "200", "200", "200", "200", "200"],
    ["user", GUEST, "200", "200", "200", "200"],
    ["authcBearer", GUEST, "200", "200", GUEST, STALE],
    ["authcBearer[POST]", "200", "200", "200", "200", "200"],
    ["authcBasic", GUEST, "200", "200", "200", STALE],
    ["noAccess", GUEST, FORBIDDEN, FORBIDDEN, FORBIDDEN, FORBIDDEN],
    ["roles[a]", GUEST, FORBIDDEN, "200", "200", "200"],
    ["roles[A]", GUEST, FORBIDDEN, FORBIDDEN, FORBIDDEN, FORBIDDEN],
    ["roles[a, b]", GUEST, FORBIDDEN, FORBIDDEN, FORBIDDEN, FORBIDDEN],
    ["roles[b], roles[a]", GUEST, FORBIDDEN, FORBIDDEN, FORBIDDEN, FORBIDDEN],
    ["anyRole[b, a]", GUEST, FORBIDDEN, "200", "200", "200"],
    ["perms[doc:read, REPORT:x:7]", GUEST, FORBIDDEN, "200", "200", "200"],
    ["perms[doc:read, doc:delete]", GUEST, FORBIDDEN, FORBIDDEN, FORBIDDEN, FORBIDDEN],
    ["anyPerm[doc:delete, doc:read]", GUEST, FORBIDDEN, "200", "200", "200"],
    ["anyPerm[doc:delete, doc]", GUEST, FORBIDDEN, FORBIDDEN, FORBIDDEN, FORBIDDEN],
    ["authc, perms[doc:read]", GUEST, FORBIDDEN, "200", "200", STALE],
    ["anon, authc", GUEST, "200", "200", "200", STALE],
  ])("%s", async ([chain, ...expected]) => {
    const outcomes = []
    for (const request of Object.values(callers)) outcomes.push(await outcome(ask(chain, "GET", request)))
    expect(outcomes).toEqual(expected)
  })

  test.for([
    ["GET", "read"],
    ["HEAD", "read"],
    ["OPTIONS", "read"],
    ["POST", "create"],
    ["PUT", "update"],
    ["PATCH", "update"],
    ["DELETE", "delete"],
    ["PURGE", "purge"],
  ])("rest asks %s for %s", async ([method, action]) => {
    const others = ["read", "create", "update", "delete", "purge"].filter((other) => other !== action)
    const holder = await scene.actAs({ permissions: [`order:${action}`] })
    const lacker = await scene.actAs({ permissions: [`order:${others}`, `invoice:${action}`] })
    expect((await ask("rest[order]", method, holder)).status).toBe(200)
    expect((await ask("rest[order]", method, lacker)).status).toBe(403)
    expect((await ask("rest[order, invoice]", method, holder)).status).toBe(403)
  })

  test.for([
    [from("10.1.2.3"), "200"],
    [from("::ffff:10.1.2.3"), "200"],
    [from("192.0.2.7"), "200"],
    [from("2001:db8:1::1"), "200"],
    [from("10.9.0.1"), FORBIDDEN],
    [from("::ffff:10.9.0.1"), FORBIDDEN],
    [from("192.0.2.70"), FORBIDDEN],
    [from("2001:db9::1"), FORBIDDEN],
    [from("10.1.2.3, 203.0.113.9"), FORBIDDEN],
    [from("nonsense"), FORBIDDEN],
    [{ "X-Forwarded-For": "10.1.2.3" }, FORBIDDEN],
  ])("ip gives %j %s", async ([headers, expected]) => {
    const chain = "ip[10.0.0.0/8, !10.9.0.0/16, 192.0.2.7, 2001:db8::/32]"
    expect(await outcome(ask(chain, "GET", { headers }))).toBe(expected)
  })

  test.for([
    ["ssl", "GET", "https://app.example/a", 200, null],
    ["ssl", "GET", "http://app.example/a?b=1", 302, "https://app.example/a?b=1"],
    ["ssl", "POST", "http://app.example/a", 307, "https://app.example/a"],
    ["ssl", "GET", "http://app.example:443/a", 302, "https://app.example/a"],
    ["ssl[8443]", "GET", "https://app.example/a", 302, "https://app.example:8443/a"],
    ["port[8080]", "GET", "http://app.example:8080/a", 200, null],
    ["port[8080]", "GET", "http://app.example/a", 302, "http://app.example:8080/a"],
    ["ssl, authc", "GET", "http://app.example/a", 302, "https://app.example/a"],
    ["authc, ssl", "GET", "http://app.example/a", 401, null],
  ])("%s answers %s %s with %i", async ([chain, method, url, ...expected]) => {
    const { status, headers } = await ask(chain, method, {}, url)
    expect([status, headers.get("location")]).toEqual(expected)
  })

  test("logout ends the session, clears the cookies and answers by itself", async () => {
    const { call, reached } = scene.world.isolate({ rules: [["/bye", "logout"]] })
    const user = await scene.actAs()
    const crossSite = {
      headers: { Cookie: `portcullis_access=${user.token}`, "Sec-Fetch-Site": "cross-site" },
    }
    expect(await unchanged(scene.world, () => outcome(call("GET", "/bye", crossSite)))).toBe(FORBIDDEN)

    const { code, headers } = await call("POST", "/bye", user)
    expect([code, headers.getSetCookie()]).toEqual([
      "ok",
      Array(2).fill(expect.stringContaining("Max-Age=0")),
    ])
    expect(await outcome(call("GET", "/auth/me", user))).toBe("401 session_ended")
    expect((await call("GET", "/bye", { headers: { Accept: "text/html" } })).headers.get("location")).toBe(
      "/",
    )
    expect(reached).toEqual([])
  })

  test.for([
    ["tenant[acme, globex]", "200"],
    ["tenant[globex]", FORBIDDEN],
    ["closed", "503 unavailable"],
    ["silent", FORBIDDEN],
    ["truthy", FORBIDDEN],
    ["broken", "500 internal_error"],
    ["noAccess, broken", FORBIDDEN],
  ])("the custom filter %s gives %s", async ([chain, expected]) => {
    const request = { token: callers.plain.token, headers: { "X-Tenant": "acme" } }
    expect(await outcome(ask(chain, "GET", request))).toBe(expected)
  })

  test("a custom filter sees the request, and may answer it", async () => {
    const { json } = await ask(
      "echo",
      "PUT",
      { token: callers.holder.token, headers: from("192.0.2.7") },
      "//a/%62",
    )
    expect(json).toEqual({
      method: "PUT",
      path: "/a/b",
      address: "192.0.2.7",
      roles: expect.arrayContaining(["a"]),
    })
  })
})

describe("authcBasic", () => {
  const rules = [
    ["/vault", "authcBasic, perms[vault:open]"],
    ["/files", "authcBasic"],
    ["/**", "authc"],
  ]

  test("challenges, takes a right password only where a rule asks, and makes no session", async () => {
    const { call, world, reached } = await createScene({ rules })
    await unchanged(world, async () => {
      for (const request of [
        {},
        basic("ann:wrong"),
        basic("no colon"),
        { headers: { Authorization: "Basic !" } },
      ]) {
        const { status, headers } = await call("GET", "/files", request)
        expect([status, headers.get("www-authenticate")]).toEqual([
          401,
          expect.stringMatching(/^Basic realm=/),
        ])
      }
      const right = basic(`ann:${PASSWORD}`)
      expect(await outcome(call("GET", "/vault", right))).toBe(FORBIDDEN)
      expect(await outcome(call("GET", "/page", right))).toBe(GUEST)
      const crossSite = { headers: { ...right.headers, Origin: "https://other.example" } }
      expect(await outcome(call("POST", "/files", crossSite))).toBe(FORBIDDEN)
      expect(reached).toEqual([])
      expect((await call("GET", "/files", right)).json).toEqual({ username: "ann" })
    })
  })

  test("a password kept in memory answers no other address", async () => {
    const { call } = await createScene({ rules, loginAttempts: 1 })
    const send = (password, address) =>
      outcome(call("GET", "/files", { headers: { ...basic(`ann:${password}`).headers, ...from(address) } }))
    expect(await send("wrong", "203.0.113.9")).toBe("401 invalid_credentials")
    expect(await send(PASSWORD, "198.51.100.7")).toBe("200")
    expect(await send(PASSWORD, "203.0.113.9")).toBe("429 too_many_requests")
  })

  test("memory does not tell a throttled guesser which guess is right", async () => {
    const { call } = await createScene({ rules, loginAttempts: 1 })
    const outcomes = []
    for (const password of [PASSWORD, "wrong", PASSWORD]) {
      outcomes.push(await outcome(call("GET", "/files", basic(`ann:${password}`))))
    }
    expect(outcomes).toEqual(["200", "401 invalid_credentials", "429 too_many_requests"])
  })

  test("a right password is kept in memory, but not past a change or a lock", async () => {
    const { call, calls, asAdmin, ann } = await createScene({ rules })
    const send = (password) => outcome(call("GET", "/files", basic(`ann:${password}`)))
    await send(PASSWORD)
    calls.d1 = 0
    expect([await send(PASSWORD), calls.d1]).toEqual(["200", 0])

    const password = `ü:${NEW_PASSWORD}`
    await must(asAdmin("PATCH", `/users/${ann.id}`, { password }))
    expect(await send(PASSWORD)).toBe("401 invalid_credentials")
    expect(await send(password)).toBe("200")
    await must(asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" }))
    expect(await send(password)).toBe("403 account_locked")
  })
})
