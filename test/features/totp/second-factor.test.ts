import { describe, expect, test } from "vitest"
import { TOTP_LIMITS } from "../../../src/features/totp/limits.ts"
import { requireMfa } from "../../../src/index.ts"
import {
  createScene,
  everythingStored,
  interruptAt,
  NEW_PASSWORD,
  statusesOf,
  tokenIn,
} from "../../authn/safety.ts"
import { must, PASSWORD } from "../../support/http.ts"
import { codeAt } from "../../support/totp.ts"

const basic = { Authorization: `Basic ${btoa(`ann:${PASSWORD}`)}` }

describe("enrolment", () => {
  test("takes the password and a first code, ends other sessions, and stores nothing readable", async () => {
    const { world, call, post, ann, signIn, audited } = await createScene()
    const { token } = ann
    expect((await post("/totp/confirm", { code: "123456" }, { token })).code).toBe("invalid_request")
    expect((await post("/totp", { password: "not hers" }, { token })).code).toBe("invalid_credentials")

    const { secret, uri } = await must(post("/totp", { password: PASSWORD }, { token }))
    expect(uri).toContain(`otpauth://totp/accounts.example:ann?`)
    const other = await signIn()
    expect(other.status, "an unfinished enrolment asks for no code").toBe(200)

    const confirm = (time) => post("/totp/confirm", { code: codeAt(secret, time) }, { token })
    const { recoveryCodes } = await must(confirm(world.clock.now()))
    expect(new Set(recoveryCodes).size).toBe(10)
    expect((await call("GET", "/auth/me", { token })).data.totpEnabled).toBe(true)
    expect((await call("GET", "/x", { token: other.data.accessToken })).code).toBe("session_ended")
    expect((await post("/refresh", { refreshToken: other.data.refreshToken })).code).toBe("session_ended")

    expect((await confirm(world.clock.now() + 30_000)).code).toBe("conflict")
    expect((await post("/totp", { password: PASSWORD }, { token })).code).toBe("conflict")
    expect((await audited("totp")).map(({ action }) => action)).toEqual(["totp.enable", "totp.begin"])
    const stored = await everythingStored(world)
    for (const hidden of [secret, recoveryCodes[0], recoveryCodes[0].replaceAll("-", "")]) {
      expect(stored).not.toContain(hidden)
    }
  })

  test("new recovery codes, and turning it off, each take both factors", async () => {
    const { call, post, ann, enrol, signIn, audited } = await createScene()
    const { recoveryCodes: old, nextCode } = await enrol(ann)
    const { token } = ann
    const remove = (password, code) => call("DELETE", "/auth/totp", { token, body: { password, code } })
    const renew = (code) => post("/totp/recovery-codes", { password: PASSWORD, code }, { token })

    expect((await renew("")).code).toBe("mfa_required")
    const { recoveryCodes } = await must(renew(nextCode()))
    expect((await remove(PASSWORD, old[0])).code).toBe("invalid_credentials")
    expect((await remove("not hers", recoveryCodes[0])).code).toBe("invalid_credentials")
    expect((await remove(PASSWORD, recoveryCodes[0])).status).toBe(200)
    expect((await signIn()).status).toBe(200)
    expect((await audited("totp")).slice(0, 2)).toMatchObject([
      { action: "totp.disable", actor: "ann" },
      { action: "totp.renewCodes", actor: "ann" },
    ])
  })
})

describe("signing in", () => {
  test("needs a code that is new, and tells only someone with the password so", async () => {
    const { world, ann, enrol, signIn, audited } = await createScene()
    const { secret, nextCode } = await enrol(ann)
    const codeOf = async (more) => (await signIn(more)).code

    expect(await signIn()).toMatchObject({ status: 401, code: "mfa_required", data: null })
    expect(await codeOf({ code: codeAt(secret, world.clock.now()) }), "used to enrol").toBe(
      "invalid_credentials",
    )
    const [skipped, code] = [nextCode(), nextCode()]
    expect(await codeOf({ password: "not hers", code })).toBe("invalid_credentials")
    expect(await codeOf({ code: `${code.slice(0, 3)} ${code.slice(3)}` })).toBe("ok")
    expect(await codeOf({ code })).toBe("invalid_credentials")
    expect(await codeOf({ code: skipped }), "older than one that was used").toBe("invalid_credentials")
    expect((await audited("login.failure"))[0]).toMatchObject({
      target: "ann",
      after: { reason: "wrong code" },
    })
  })

  test("a recovery code works once, however it is typed, and for its owner alone", async () => {
    const { ann, admin, enrol, signIn } = await createScene()
    const [code] = (await enrol(ann)).recoveryCodes
    await enrol(admin)
    expect((await signIn({ username: "root", code })).code).toBe("invalid_credentials")
    expect((await signIn({ code: ` ${code.toLowerCase().replaceAll("-", "")} ` })).code).toBe("ok")
    expect((await signIn({ code })).code).toBe("invalid_credentials")
  })

  test.each(["app", "recovery"])("the %s code that another request spends first is refused", async (kind) => {
    const scene = await createScene()
    const { world, ann, enrol, signIn, calls } = scene
    const { nextCode, recoveryCodes } = await enrol(ann)
    const before = calls.d1
    await must(signIn({ code: recoveryCodes[1] }))

    // The rival gets in after this request has found the code good, and before its last round trip spends it.
    const code = kind === "app" ? nextCode() : recoveryCodes[0]
    const answers = []
    interruptAt(scene, calls.d1 - before, async () => {
      const body = { username: "ann", password: PASSWORD, code }
      answers.push(await world.isolate().call("POST", "/auth/login", { body }))
    })
    answers.push(await signIn({ code }))
    expect(answers.map(({ code }) => code)).toEqual(["ok", "invalid_credentials"])
    const sessions = world.db.prepare("select count(*) n from auth_sessions where user_id = ?").bind(ann.id)
    expect(await sessions.first("n")).toBe(3)
  })

  test("guesses are capped for the account, in parallel and from any number of addresses", async () => {
    const { world, ann, enrol, signIn } = await createScene()
    const { nextCode } = await enrol(ann)
    const guesses = Array.from({ length: TOTP_LIMITS.codeAttempts + 2 }, (_, index) =>
      signIn({ code: "wrong" }, { "CF-Connecting-IP": `192.0.2.${index}` }),
    )
    expect(statusesOf(await Promise.all(guesses))).toEqual([
      ...Array(TOTP_LIMITS.codeAttempts).fill(401),
      429,
      429,
    ])

    const refused = await signIn({ code: nextCode() })
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "870"])
    world.clock.advance(870)
    expect((await signIn({ code: nextCode() })).status).toBe(200)
  })
})

describe("nothing goes round it", () => {
  test("not Basic, even with a password that was remembered before", async () => {
    const { call, ann, enrol, reached } = await createScene({ rules: [["/**", "authcBasic"]] })
    expect((await call("GET", "/before", { headers: basic })).status).toBe(200)
    await enrol(ann)
    for (const path of ["/after", "/again"])
      expect((await call("GET", path, { headers: basic })).status).toBe(401)
    expect(reached).toEqual(["GET /before"])
  })

  test("not a password reset, or a password set by an administrator", async () => {
    const { post, ann, enrol, signIn, mails, asAdmin } = await createScene()
    const { nextCode } = await enrol(ann)
    await must(post("/password/forgot", { email: "ann@example.com" }))
    const reset = await post("/password/reset", { token: tokenIn(mails[0]), newPassword: NEW_PASSWORD })
    expect([reset.status, reset.data, reset.headers.get("set-cookie")]).toEqual([200, null, null])
    expect((await signIn({ password: NEW_PASSWORD })).code).toBe("mfa_required")

    await must(asAdmin("PATCH", `/users/${ann.id}`, { password: PASSWORD }))
    expect((await signIn()).code).toBe("mfa_required")
    expect((await signIn({ code: nextCode() })).code).toBe("ok")
  })

  test("not a form, a cookie or the e-mail address", async () => {
    const { post, ann, enrol } = await createScene()
    await enrol(ann)
    const form = new URLSearchParams({
      username: "ann@example.com",
      password: PASSWORD,
      cookie: "on",
      code: "",
    })
    const answer = await post("/login", form, { headers: { "Sec-Fetch-Site": "same-origin" } })
    expect([answer.code, answer.headers.get("set-cookie")]).toEqual(["mfa_required", null])
  })

  test("not a login that was under way when it was turned on", async () => {
    const scene = await createScene()
    const { world, post, ann, signIn, calls } = scene
    const { secret } = await must(post("/totp", { password: PASSWORD }, { token: ann.token }))
    const before = calls.d1
    await must(signIn())
    const body = { code: codeAt(secret, world.clock.now()) }
    interruptAt(scene, calls.d1 - before, () =>
      must(world.isolate().call("POST", "/auth/totp/confirm", { token: ann.token, body })),
    )
    expect((await signIn()).status).toBe(401)
  })
})

describe("demanding it", () => {
  test("a role that needs it, even by inheritance, leaves only enrolment open", async () => {
    const rules = [
      ["/basic", "authcBasic"],
      ["/**", "perms[pay:send]"],
    ]
    const { call, post, ann, enrol, asAdmin, reached } = await createScene({ rules })
    const { token } = ann
    await must(asAdmin("POST", "/roles", { name: "payer", permissions: ["pay:send", "sys:user:list"] }))
    await must(asAdmin("POST", "/roles", { name: "clerk", inherits: ["payer"] }))
    await must(asAdmin("PUT", `/users/${ann.id}/roles`, { roles: ["clerk"] }))
    const { key } = await must(post("/keys", { name: "ci", permissions: ["pay:send"] }, { token }))
    await must(asAdmin("PATCH", "/roles/payer", { requiresMfa: true }))

    const refused = [
      await call("GET", "/pay", { token }),
      await call("GET", "/pay", { token: key }),
      await call("GET", "/auth/admin/users", { token }),
      await post("/keys", { name: "more", permissions: [] }, { token }),
      await post("/totp", { password: PASSWORD }, { token: key }),
    ]
    expect(refused.map(({ code }) => code)).toEqual(Array(5).fill("mfa_required"))
    expect((await call("GET", "/basic", { headers: basic })).status).toBe(401)
    expect((await call("GET", "/auth/me", { token })).data).toMatchObject({
      mustEnrol: true,
      permissions: [],
    })
    expect(reached).toEqual([])

    const { nextCode } = await enrol(ann)
    expect((await call("GET", "/pay", { token })).status).toBe(200)
    await must(call("DELETE", "/auth/totp", { token, body: { password: PASSWORD, code: nextCode() } }))
    expect((await call("GET", "/pay", { token })).code).toBe("mfa_required")
  })

  test("the filter and the guard pass only a session that showed a code", async () => {
    const { call, post, ann, enrol, signIn, reached } = await createScene({
      rules: [
        ["/filtered", "mfa"],
        ["/**", "anon"],
      ],
      routes: (app) => app.use("/guarded", requireMfa()),
    })
    const statuses = async (token) =>
      [await call("GET", "/filtered", { token }), await call("GET", "/guarded", { token })].map(
        ({ status, code }) => code ?? status,
      )
    expect(await statuses(undefined)).toEqual(["token_missing", "token_missing"])
    expect(await statuses(ann.token)).toEqual(["mfa_required", "mfa_required"])
    const { nextCode } = await enrol(ann)
    const { key } = await must(post("/keys", { name: "ci", permissions: [] }, { token: ann.token }))
    expect(await statuses(key)).toEqual(["mfa_required", "mfa_required"])
    expect(reached).toEqual([])

    const { refreshToken } = await must(signIn({ code: nextCode() }))
    expect(await statuses((await must(post("/refresh", { refreshToken }))).accessToken)).toEqual([200, 200])
  })
})

test("an administrator resets it only for users whose roles they could assign", async () => {
  const { world, call, ann, admin, addUser, enrol, signIn, audited } = await createScene()
  const helpdesk = await addUser("helpdesk", { permissions: ["sys:user:update"] })
  await enrol(ann)
  await enrol(admin)
  const reset = (user, by) => call("DELETE", `/auth/admin/users/${user.id}/totp`, { token: by.token })

  expect((await reset(ann, ann)).code).toBe("forbidden")
  expect((await reset(admin, helpdesk)).code).toBe("forbidden")
  expect((await reset(ann, helpdesk)).code).toBe("ok")
  expect((await call("GET", "/x", { token: ann.token })).code).toBe("session_ended")
  expect((await signIn()).code).toBe("ok")
  expect((await signIn({ username: "root" })).code).toBe("mfa_required")
  expect(await world.db.prepare("select distinct user_id from auth_recovery_codes").raw()).toEqual([
    [admin.id],
  ])
  expect(await audited("totp.reset")).toMatchObject([{ actor: "helpdesk", target: "ann" }])
})
