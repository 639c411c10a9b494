import { decodeJwt } from "jose"
import { describe, expect, test } from "vitest"
import { countRows, seedSessions } from "../db/rows.ts"
import { unchanged } from "../db/unchanged.ts"
import { blamed, from, outcome } from "../routes/outcome.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createScene, interruptAt, NEW_PASSWORD, statusesOf } from "./safety.ts"

const refresh = ({ call }, { refreshToken }) => call("POST", "/auth/refresh", { body: { refreshToken } })
const visit = ({ call }, session, path = "/page") =>
  outcome(call("GET", path, { token: session.accessToken ?? session.token }))

describe("refresh", () => {
  test("answers as login does, with a new refresh token, after the access token has expired", async () => {
    const scene = await createScene()
    scene.world.clock.advance(1000)
    expect(await visit(scene, scene.ann)).toBe("401 token_expired")
    const renewed = await must(refresh(scene, scene.ann))
    expect(renewed).toMatchObject({ tokenType: "Bearer", expiresIn: 900, user: { username: "ann" } })
    expect(renewed.refreshToken).not.toBe(scene.ann.refreshToken)
    expect(await visit(scene, renewed)).toBe("200")
  })

  test("five at once all succeed, and whichever answer is kept works later", async () => {
    const scene = await createScene()
    const answers = await Promise.all([1, 2, 3, 4, 5].map(() => refresh(scene.world.isolate(), scene.ann)))
    expect(statusesOf(answers)).toEqual([200, 200, 200, 200, 200])
    for (const { data } of answers) expect(await visit(scene, data)).toBe("200")
    expect(new Set(answers.map(({ data }) => data.refreshToken)).size).toBe(1)
    scene.world.clock.advance(600)
    expect(await outcome(refresh(scene, answers[0].data))).toBe("200")
  })

  test("a retry within the grace succeeds; reuse after it ends that session alone", async () => {
    const scene = await createScene()
    const otherDevice = await must(scene.signIn())
    const renewed = await must(refresh(scene, await must(refresh(scene, scene.ann))))
    scene.world.clock.advance(29)
    expect((await must(refresh(scene, scene.ann))).refreshToken).toBe(renewed.refreshToken)
    scene.world.clock.advance(2)
    expect(await outcome(refresh(scene, scene.ann))).toBe("401 session_ended")
    expect(await outcome(refresh(scene, renewed))).toBe("401 session_ended")
    expect([await visit(scene, renewed), await visit(scene, otherDevice)]).toEqual([
      "401 session_ended",
      "200",
    ])
    expect(await scene.audited("session.reuse")).toMatchObject([{ target: "ann" }])
  })

  test.for([30, 0])(
    "with a grace of %i s, a token whose answer was lost works until its successor is used",
    async (refreshGraceSeconds) => {
      const scene = await createScene({ refreshGraceSeconds })
      const lost = await must(refresh(scene, scene.ann))
      scene.world.clock.advance(3600)
      const retried = await must(refresh(scene, scene.ann))
      expect([retried.refreshToken, await visit(scene, retried)]).toEqual([lost.refreshToken, "200"])
      await must(refresh(scene, retried))
      expect(await outcome(refresh(scene, scene.ann))).toBe("401 session_ended")
    },
  )

  test("a later rotation does not reopen the grace of an older token", async () => {
    const scene = await createScene()
    const second = await must(refresh(scene, scene.ann))
    scene.world.clock.advance(60)
    await must(refresh(scene, second))
    expect(await outcome(refresh(scene, scene.ann))).toBe("401 session_ended")
  })

  test("a rotation that committed but reported failure can be retried", async () => {
    const scene = await createScene()
    let trips = 0
    scene.faults.d1 = async (_, run) => {
      const result = await run()
      if (++trips === 1) throw new Error("D1 DB is overloaded.")
      return result
    }
    expect(await outcome(refresh(scene, scene.ann))).toBe("503 unavailable")
    expect(await visit(scene, await must(refresh(scene, scene.ann)))).toBe("200")
  })

  test("a logout that lands during a refresh wins", async () => {
    const scene = await createScene()
    interruptAt(scene, 1, () => must(scene.world.isolate().call("POST", "/auth/logout", scene.ann)))
    expect(await outcome(refresh(scene, scene.ann))).toBe("401 session_ended")
  })

  test("a missing, damaged or misplaced token is refused and ends nothing", async () => {
    const scene = await createScene()
    const { token, refreshToken } = scene.ann
    await unchanged(scene.world, async () => {
      expect(await outcome(refresh(scene, {}))).toBe("401 token_missing")
      for (const wrong of ["garbage", token, refreshToken.slice(0, -1), `${refreshToken}x`]) {
        expect(await outcome(refresh(scene, { refreshToken: wrong }))).toBe("401 token_invalid")
      }
    })
  })
})

describe("timeouts", () => {
  const TIMES = { sessionIdleSeconds: 100, sessionMaxSeconds: 300, rememberSeconds: 800 }
  const rules = [
    ["/greeting", "user"],
    ["/shop", "perms[shop:view]"],
    ["/**", "authc"],
  ]

  test("an idle session ends", async () => {
    const scene = await createScene(TIMES)
    expect(await visit(scene, scene.ann)).toBe("200")
    scene.world.clock.advance(100)
    expect(await visit(scene, scene.ann)).toBe("401 session_ended")
    expect(await outcome(refresh(scene, scene.ann))).toBe("401 session_ended")
  })

  test("use on one isolate keeps it alive on another, but not past the absolute timeout", async () => {
    const scene = await createScene({ ...TIMES, revocationSeconds: 3600 })
    const other = scene.world.isolate({ ...TIMES, revocationSeconds: 3600, rules })
    expect(await visit(other, scene.ann)).toBe("200")
    for (const isolate of [scene, other, scene, other]) {
      scene.world.clock.advance(70)
      expect(await visit(isolate, scene.ann)).toBe("200")
    }
    await must(refresh(scene, scene.ann))
    scene.world.clock.advance(20)
    for (const isolate of [scene, other]) expect(await visit(isolate, scene.ann)).toBe("401 session_ended")
  })

  test("last-seen is written rarely", async () => {
    const scene = await createScene()
    const written = new Set()
    for (let minute = 0; minute < 12; minute++) {
      await visit(scene, scene.ann)
      written.add(
        await scene.world.db.prepare("select max(last_seen_at) as at from auth_sessions").first("at"),
      )
      scene.world.clock.advance(60)
    }
    expect(written.size).toBe(3)
  })

  test("a remembered session passes user and perms, but nothing that needs a sign-in, until it ends too", async () => {
    const scene = await createScene({ ...TIMES, rules })
    const first = await must(scene.signIn({ username: "root", rememberMe: true }))
    expect(await visit(scene, first)).toBe("200")
    scene.world.clock.advance(150)
    const session = await must(refresh(scene, first))
    for (const path of ["/greeting", "/shop", "/auth/me"])
      expect(await visit(scene, session, path)).toBe("200")
    for (const path of ["/page", "/auth/sessions", "/auth/admin/users"]) {
      expect(await visit(scene, session, path)).toBe("401 login_required")
    }
    const edit = () =>
      scene.call("PATCH", "/auth/me", { token: session.accessToken, body: { displayName: "x" } })
    expect(await unchanged(scene.world, () => outcome(edit()))).toBe("401 login_required")

    scene.world.clock.advance(650)
    expect(await visit(scene, session, "/greeting")).toBe("401 session_ended")
    expect(await outcome(refresh(scene, session))).toBe("401 session_ended")
  })
})

describe("one's own sessions", () => {
  test("logout ends this session, both its tokens, and no other", async () => {
    const scene = await createScene()
    const other = await must(scene.signIn())
    expect(await visit(scene, scene.ann)).toBe("200")
    expect(await outcome(scene.call("POST", "/auth/logout", scene.ann))).toBe("200")
    expect(await outcome(refresh(scene, scene.ann))).toBe("401 session_ended")
    expect([await visit(scene, scene.ann), await visit(scene, other)]).toEqual(["401 session_ended", "200"])
  })

  test.for(["/auth/logout", "/bye"])(
    "an expired token can log out at %s, and do nothing else",
    async (path) => {
      const scene = await createScene({ rules: [["/bye", "logout"]] })
      scene.world.clock.advance(1000)
      const unsigned = { token: scene.ann.token.replace(/[^.]+$/, "AAAA") }
      await unchanged(scene.world, async () => {
        expect(await outcome(scene.call("DELETE", "/auth/sessions", scene.ann))).toBe("401 token_expired")
        expect(await outcome(scene.call("POST", "/auth/logout", unsigned))).toBe("401 token_invalid")
      })
      expect(await outcome(scene.call("POST", path, scene.ann))).toBe("200")
      expect(await outcome(scene.call("POST", "/auth/logout", scene.ann))).toBe("401 session_ended")
      expect(await outcome(refresh(scene, scene.ann))).toBe("401 session_ended")
    },
  )

  test("devices are listed and ended, and other people's are out of sight", async () => {
    const scene = await createScene()
    const { call, ann, admin, world } = scene
    world.clock.advance(1)
    const phone = await must(scene.signIn({}, { ...from("203.0.113.5"), "User-Agent": "Phone" }))
    const { data, text } = await call("GET", `/auth/sessions?userId=${admin.id}`, ann)
    expect(data.items).toMatchObject([
      { username: "ann", current: false, address: "203.0.113.5", userAgent: "Phone" },
      { username: "ann", current: true },
    ])
    expect(text).not.toMatch(/hash/i)

    const foreign = () => call("DELETE", `/auth/sessions/${decodeJwt(admin.token).sid}`, ann)
    expect(await unchanged(world, () => outcome(foreign()))).toBe("404 not_found")
    await must(call("DELETE", `/auth/sessions/${data.items[0].id}`, ann))
    expect(await visit(scene, phone)).toBe("401 session_ended")

    const laptop = await must(scene.signIn())
    expect(await visit(scene, laptop)).toBe("200")
    await must(call("DELETE", "/auth/sessions", ann))
    const outcomes = await Promise.all([laptop, ann, admin].map((session) => visit(scene, session)))
    expect(outcomes).toEqual(["401 session_ended", "200", "200"])
  })

  test("an administrator can end everyone else's, in every isolate", async () => {
    const scene = await createScene()
    const other = scene.world.isolate({ rules: [["/**", "authc"]] })
    expect(await visit(other, scene.ann)).toBe("200")
    await must(scene.asAdmin("POST", "/sign-out-everyone"))
    scene.world.clock.advance(5)
    expect([await visit(other, scene.ann), await visit(other, scene.admin)]).toEqual([
      "401 session_ended",
      "200",
    ])
  })

  test("a login past 500 sessions ends the least recently used", async () => {
    const { world, ann, signIn } = await createScene()
    await seedSessions(world, 499, `'${ann.id}'`, world.clock.now() + 60_000)
    await must(signIn())
    expect(await countRows(world, `auth_sessions where user_id = '${ann.id}'`)).toBe(500)
    expect(await countRows(world, "auth_sessions where id = 's1'")).toBe(0)
  })
})

describe("one's own account", () => {
  test("a password change needs the old one, and ends the other sessions", async () => {
    const scene = await createScene()
    const other = await must(scene.signIn())
    const change = (currentPassword, newPassword) =>
      scene.post("/password", { currentPassword, newPassword }, scene.ann)
    await unchanged(scene.world, async () => {
      expect(await outcome(change("wrong", NEW_PASSWORD))).toBe("401 invalid_credentials")
      expect(blamed(await change(PASSWORD, "short"))).toEqual(["newPassword"])
    })
    expect(await visit(scene, other)).toBe("200")

    await must(change(PASSWORD, NEW_PASSWORD))
    expect([await visit(scene, scene.ann), await visit(scene, other)]).toEqual(["200", "401 session_ended"])
    expect(await outcome(scene.signIn())).toBe("401 invalid_credentials")
    expect(await outcome(scene.signIn({ password: NEW_PASSWORD }))).toBe("200")
  })

  test("the profile can be edited, but not what belongs to administrators", async () => {
    const { call, ann, world } = await createScene()
    const edit = (body) => call("PATCH", "/auth/me", { token: ann.token, body })
    for (const body of [
      { roles: ["admin"] },
      { status: "active" },
      { username: "x" },
      { avatar: "javascript:1" },
    ]) {
      expect(blamed(await unchanged(world, () => edit(body)))).toEqual(Object.keys(body))
    }
    const profile = { displayName: "安 <b>", avatar: "https://cdn.example/ann.png" }
    expect((await edit(profile)).data.user).toMatchObject(profile)
    await must(edit({ avatar: null }))
    expect((await call("GET", "/auth/me", ann)).data).toMatchObject({
      user: { ...profile, avatar: null },
      ...{ roles: [], permissions: [], ownPermissions: [] },
    })
  })

  test("changes stop at 300 an hour, but ending sessions never does", async () => {
    const { call, ann, world } = await createScene()
    const edit = () => outcome(call("PATCH", "/auth/me", { token: ann.token, body: { displayName: "A" } }))
    await edit()
    await world.db.prepare("update auth_counters set count = 299 where key like 'changes:%'").run()
    expect([await edit(), await unchanged(world, edit)]).toEqual(["200", "429 too_many_requests"])
    expect(await outcome(call("DELETE", "/auth/sessions", ann))).toBe("200")
  })

  test("a new address needs the password, must be free, and is unverified", async () => {
    const { call, ann, world, signIn } = await createScene()
    await world.db.prepare("update auth_users set email_verified = 1").run()
    const edit = (email, currentPassword) =>
      call("PATCH", "/auth/me", { token: ann.token, body: { email, currentPassword } })
    await unchanged(world, async () => {
      for (const email of ["new@example.com", null])
        expect(blamed(await edit(email))).toEqual(["currentPassword"])
      expect(await outcome(edit("new@example.com", "wrong"))).toBe("401 invalid_credentials")
      expect(await outcome(edit("ROOT@example.com", PASSWORD))).toBe("409 conflict")
    })
    expect((await edit("ann@example.com")).data.emailVerified).toBe(true)

    await must(edit("new@example.com", PASSWORD))
    expect((await call("GET", "/auth/me", ann)).data).toMatchObject({
      user: { email: "new@example.com" },
      emailVerified: false,
    })
    expect(await outcome(signIn({ username: "ann@example.com" }))).toBe("401 invalid_credentials")
    expect(await outcome(signIn({ username: "new@example.com" }))).toBe("200")
  })
})
