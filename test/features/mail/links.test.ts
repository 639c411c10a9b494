import { afterEach, describe, expect, test, vi } from "vitest"
import { MAIL_LIMITS } from "../../../src/features/mail/limits.ts"
import {
  createScene,
  everythingStored,
  NEW_PASSWORD,
  PUBLIC_URL,
  statusesOf,
  tokenIn,
} from "../../authn/safety.ts"
import { must, PASSWORD } from "../../support/http.ts"

afterEach(() => vi.restoreAllMocks())

async function withMail(options) {
  const scene = await createScene(options)
  const { post, mails, ann } = scene
  const mailed = async (request) => {
    await must(request)
    return tokenIn(mails.at(-1))
  }
  const forgot = (email = "ann@example.com") => post("/password/forgot", { email })
  return {
    ...scene,
    forgot,
    resetToken: () => mailed(forgot()),
    verifyToken: () => mailed(post("/email/verification", undefined, { token: ann.token })),
    reset: (token, newPassword = NEW_PASSWORD) => post("/password/reset", { token, newPassword }),
    verify: (token) => post("/email/verify", { token }),
  }
}

describe("a password reset", () => {
  test("changes the password once, and ends every session, key and other link", async () => {
    const { world, call, post, ann, signIn, resetToken, reset, mails, audited } = await withMail()
    const { key } = await must(post("/keys", { name: "ci", permissions: [] }, { token: ann.token }))
    const [earlier, token] = [await resetToken(), await resetToken()]
    expect(mails[1]).toMatchObject({ kind: "reset", to: "ann@example.com", username: "ann" })
    expect(mails[1].text).toContain(mails[1].link)
    expect(await everythingStored(world)).not.toContain(token)
    expect((await call("GET", "/x", { token: ann.token })).status, "asking ends nothing").toBe(200)

    expect((await reset(token, "password123")).data.fields[0].path).toBe("newPassword")
    expect(statusesOf(await Promise.all([reset(token), reset(token), reset(token)]))).toEqual([200, 400, 400])
    expect((await reset(earlier)).status).toBe(400)
    expect((await call("GET", "/x", { token: ann.token })).code).toBe("session_ended")
    expect((await post("/refresh", { refreshToken: ann.refreshToken })).code).toBe("session_ended")
    expect((await call("GET", "/x", { token: key })).code).toBe("token_invalid")
    expect((await signIn()).code).toBe("invalid_credentials")
    expect((await signIn({ password: NEW_PASSWORD })).code).toBe("ok")
    expect(await audited("password.reset")).toMatchObject([{ target: "ann" }])
    expect(await audited("mail.reset")).toHaveLength(2)
  })

  test("lets in an owner whose guesses were used up", async () => {
    const { signIn, resetToken, reset } = await withMail({ loginAttempts: 1 })
    await signIn({ password: "not hers" })
    expect((await signIn()).status).toBe(429)
    await must(reset(await resetToken()))
    expect((await signIn({ password: NEW_PASSWORD })).status).toBe(200)
  })

  test.each([
    ["an hour", ({ world }) => world.clock.advance(3600)],
    ["a lock", ({ asAdmin, ann }) => must(asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" }))],
    [
      "a new address",
      ({ asAdmin, ann }) => must(asAdmin("PATCH", `/users/${ann.id}`, { email: "a@b.example" })),
    ],
    [
      "a new password",
      ({ post, ann }) =>
        must(
          post("/password", { currentPassword: PASSWORD, newPassword: NEW_PASSWORD }, { token: ann.token }),
        ),
    ],
  ])("does not outlast %s", async (_, happen) => {
    const scene = await withMail()
    const token = await scene.resetToken()
    await happen(scene)
    expect((await scene.reset(token)).data.fields[0].path).toBe("token")
  })

  test("gives a first password to a user who has none, unless they sign in through an outside issuer", async () => {
    const { world, ann, forgot, mails } = await withMail()
    await world.db.exec("update auth_users set password_hash = null")
    await world.db
      .prepare("insert into auth_identities values ('https://idp.example', '7', ?)")
      .bind(ann.id)
      .run()
    for (const email of ["ann@example.com", "root@example.com"]) await must(forgot(email))
    expect(mails.map(({ to }) => to)).toEqual(["root@example.com"])
  })

  test("answers alike for known, unknown, locked and flooded addresses", async () => {
    const { forgot, mails, addUser, asAdmin } = await withMail()
    vi.spyOn(console, "warn").mockImplementation(() => {})
    await must(asAdmin("PATCH", `/users/${(await addUser("bob")).id}`, { status: "locked" }))
    const flood = Array(MAIL_LIMITS.mailsPerAccountPerHour + 2).fill(" ANN@example.com")
    const seen = new Set()
    for (const email of ["nobody@example.com", "bob@example.com", ...flood]) {
      const { status, text, headers } = await forgot(email)
      seen.add(JSON.stringify([status, text, [...headers].filter(([name]) => name !== "x-request-id")]))
    }
    expect(seen.size).toBe(1)
    expect(mails.map(({ to }) => to)).toEqual(
      Array(MAIL_LIMITS.mailsPerAccountPerHour).fill("ann@example.com"),
    )
  })

  test("answers before the address is even looked up, so timing tells nothing", async () => {
    const { app, env, faults, mails } = await withMail()
    const { promise: released, resolve: release } = Promise.withResolvers()
    let trips = 0
    faults.d1 = (_, run) => (++trips === 1 ? run() : released.then(run))
    const background = []
    const request = { method: "POST", headers: { "Content-Type": "application/json" } }
    const response = await app.request(
      "/auth/password/forgot",
      { ...request, body: '{"email":"ann@example.com"}' },
      env,
      { waitUntil: (work) => background.push(work) },
    )
    expect([response.status, mails.length]).toEqual([200, 0])
    release()
    await Promise.all(background)
    expect(mails).toHaveLength(1)
  })

  test("requests and redemptions are each capped for an address", async () => {
    const { forgot, reset } = await withMail({ loginAttemptsPerAddress: 2 })
    expect(statusesOf(await Promise.all([1, 2, 3].map(() => forgot("a@b.example"))))).toEqual([200, 200, 429])
    expect(statusesOf(await Promise.all(["a", "b", "c"].map((token) => reset(token))))).toEqual([
      400, 400, 429,
    ])
  })
})

describe("verification", () => {
  test("works once, and neither kind of link serves as the other", async () => {
    const { call, post, ann, resetToken, verifyToken, reset, verify, audited } = await withMail()
    const isVerified = async () => (await call("GET", "/auth/me", { token: ann.token })).data.emailVerified
    const token = await verifyToken()
    expect((await reset(token)).status).toBe(400)
    expect((await verify(await resetToken())).status).toBe(400)
    expect(await isVerified()).toBe(false)

    expect(statusesOf(await Promise.all([verify(token), verify(token)]))).toEqual([200, 400])
    expect(await isVerified()).toBe(true)
    expect((await post("/email/verification", undefined, { token: ann.token })).code).toBe("conflict")
    expect(await audited("email.verify")).toMatchObject([{ target: "ann" }])
  })

  test("lasts a day", async () => {
    const { world, verifyToken, verify } = await withMail()
    const [first, second] = [await verifyToken(), await verifyToken()]
    world.clock.advance(86_399)
    expect((await verify(first)).status).toBe(200)
    world.clock.advance(1)
    expect((await verify(second)).status).toBe(400)
  })

  test("a link for the old address cannot verify the new one, which gets its own", async () => {
    const { call, ann, mails, verifyToken, verify } = await withMail()
    const old = await verifyToken()
    const body = { email: "ceo@example.com", currentPassword: PASSWORD }
    await must(call("PATCH", "/auth/me", { token: ann.token, body }))
    expect((await verify(old)).status).toBe(400)
    expect(mails[1]).toMatchObject({ kind: "verify", to: "ceo@example.com" })
    expect((await verify(tokenIn(mails[1]))).status).toBe(200)
  })

  test("is offered on registering", async () => {
    const { post, mails } = await withMail({ registrationOpen: true })
    await must(post("/register", { username: "cy", email: "cy@example.com", password: PASSWORD }))
    expect(mails).toMatchObject([{ kind: "verify", to: "cy@example.com" }])
  })
})

describe("mail", () => {
  test.each([
    [{}, `${PUBLIC_URL}/auth/console/reset`],
    [{ resetUrl: "/account/reset" }, `${PUBLIC_URL}/account/reset`],
    [{ resetUrl: "https://shop.example/reset?lang=de" }, "https://shop.example/reset?lang=de"],
  ])("links follow the settings %j and never the request", async (options, page) => {
    const { call, mails } = await withMail(options)
    const headers = {
      Host: "evil.example",
      "X-Forwarded-Host": "evil.example",
      Referer: "https://evil.example",
    }
    await must(
      call("POST", "https://evil.example/auth/password/forgot", {
        body: { email: "ann@example.com" },
        headers,
      }),
    )
    expect(mails[0].link).toBe(`${page}#token=${tokenIn(mails[0])}`)
    expect(mails[0].text).not.toContain("evil")
  })

  test("is printed where MAIL_TO_LOG asks for that", async () => {
    const { forgot, reset } = await withMail({ sendMail: undefined, mailToLog: true })
    const printed = vi.spyOn(console, "info").mockImplementation(() => {})
    await must(forgot())
    expect((await reset(tokenIn(JSON.parse(printed.mock.calls[0][0])))).status).toBe(200)
  })

  test("is refused, for any address, where none is set up or a setting is missing", async () => {
    const { world, forgot } = await withMail({ sendMail: undefined })
    vi.spyOn(console, "error").mockImplementation(() => {})
    expect([(await forgot()).code, (await forgot("a@b.example")).code]).toEqual(["forbidden", "forbidden"])
    const problem = async (options) => (await world.isolate(options).call("GET", "/auth/health")).message
    expect(await problem({ sendMail() {} })).toContain("PUBLIC_URL")
    expect(await problem({ mailFrom: "a@b.example", publicUrl: PUBLIC_URL })).toContain("EMAIL")
  })
})
