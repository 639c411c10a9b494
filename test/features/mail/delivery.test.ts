import { afterEach, describe, expect, test, vi } from "vitest"
import { createScene, NEW_PASSWORD, tokenIn } from "../../authn/safety.ts"
import { countRows } from "../../db/rows.ts"
import { outcome } from "../../routes/outcome.ts"
import { must, PASSWORD } from "../../support/http.ts"

afterEach(() => vi.restoreAllMocks())

const forgot = ({ post }, email = "ann@example.com") => post("/password/forgot", { email })
const resetWith = ({ post }, mail) =>
  outcome(post("/password/reset", { token: tokenIn(mail), newPassword: NEW_PASSWORD }))

describe.each([
  ["sendMail", (send) => ({ sendMail: send })],
  ["the binding", (send) => ({ sendMail: undefined, mailFrom: "a@example.com", vars: { EMAIL: { send } } })],
])("when %s throws", (_, optionsFor) => {
  async function createOutage() {
    const lines = []
    for (const level of ["warn", "error"])
      vi.spyOn(console, level).mockImplementation((line) => lines.push(line))
    const mailer = { isDown: true, tokens: [], sent: 0 }
    const scene = await createScene(
      optionsFor(async ({ text }) => {
        mailer.tokens.push(/token=(\S+)/.exec(text)[1])
        if (mailer.isDown) throw new Error(`sender not verified: ${text}`)
        mailer.sent += 1
      }),
    )
    async function expectNoTrace() {
      expect(lines.join()).toContain("sender not verified")
      for (const token of mailer.tokens) expect(lines.join()).not.toContain(token)
      expect(await countRows(scene.world, "auth_tickets")).toBe(0)
      expect(await countRows(scene.world, "auth_audit where action like 'mail.%'")).toBe(0)
    }
    return { scene, mailer, expectNoTrace }
  }

  test("a signed-in user gets 503 and keeps their allowance", async () => {
    const { scene, mailer, expectNoTrace } = await createOutage()
    const ask = () => outcome(scene.post("/email/verification", undefined, scene.ann))
    for (let n = 0; n < 6; n++) expect(await ask()).toBe("503 unavailable")
    await expectNoTrace()
    mailer.isDown = false
    for (let n = 0; n < 5; n++) expect(await ask()).toBe("200")
    expect(await ask()).toBe("429 too_many_requests")
  })

  test("a stranger is told the same of every address, and the owner keeps their allowance", async () => {
    const { scene, mailer, expectNoTrace } = await createOutage()
    const unknown = await forgot(scene, "nobody@example.com")
    for (let n = 0; n < 6; n++) expect((await forgot(scene)).text).toBe(unknown.text)
    await expectNoTrace()
    mailer.isDown = false
    for (let n = 0; n < 6; n++) await forgot(scene)
    expect(mailer.sent).toBe(5)
  })
})

describe("RESET_LINK_SECONDS", () => {
  test.for([
    [60, "a minute"],
    [90, "90 seconds"],
    [600, "10 minutes"],
    [7200, "2 hours"],
  ])("of %i is the link's life, and the mail says %s", async ([seconds, words]) => {
    const scene = await createScene({ vars: { RESET_LINK_SECONDS: `${seconds}` } })
    await forgot(scene)
    scene.world.clock.advance(1)
    await forgot(scene)
    scene.world.clock.advance(seconds - 1)
    expect(scene.mails[0].text).toContain(`for ${words}.`)
    expect(await resetWith(scene, scene.mails[0])).toBe("400 invalid_request")
    expect(await resetWith(scene, scene.mails[1])).toBe("200")
  })

  test.for([
    ["expired", ({ world }) => world.clock.advance(600)],
    [
      "been voided by a new password",
      ({ post, ann }) => must(post("/password", { currentPassword: PASSWORD, newPassword: PASSWORD }, ann)),
    ],
  ])("after strangers used up the mails and those have %s, exactly one more goes", async ([_, kill]) => {
    const scene = await createScene({ resetLinkSeconds: 600 })
    for (let n = 0; n < 7; n++) await forgot(scene)
    expect(scene.mails.splice(0)).toHaveLength(5)
    await kill(scene)
    await Promise.all([forgot(scene), forgot(scene), forgot(scene)])
    expect(scene.mails).toHaveLength(1)
    expect(await resetWith(scene, scene.mails[0])).toBe("200")
  })
})
