import { describe, expect, test } from "vitest"
import { canonicalLoginName, loginKeys } from "../../src/login-names.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createScene, NEW_PASSWORD, tokenIn } from "./safety.ts"

const UNICODE = "ida@bücher.example"
const PUNYCODE = "ida@xn--bcher-kva.example"
const PAIRS = [
  [UNICODE, PUNYCODE],
  ["ida@straße.example", "IDA@XN--STRAE-OQA.example"],
  ["ida@例え.テスト", "ida@xn--r8jz45g.xn--zckzah"],
].flatMap((pair) => [pair, pair.toReversed()])

/** As an earlier release stored it: under a key that is only folded. */
const storeAsTyped = ({ world }, { id }, email) =>
  world.db
    .prepare("update auth_users set email = ?, email_key = ? where id = ?")
    .bind(email, loginKeys(email)[0], id)
    .run()

const whoIs = async ({ signIn }, username) => (await signIn({ username })).data?.user.username

describe("an address with an international domain", () => {
  test.for(PAIRS)("stored as %s, signs in, resets and is taken as %s", async ([stored, typed]) => {
    const scene = await createScene({ registrationOpen: true })
    const { asAdmin, post, ann, admin, mails } = scene
    for (const store of [
      () => must(asAdmin("PATCH", `/users/${ann.id}`, { email: stored })),
      () => storeAsTyped(scene, ann, stored),
    ]) {
      await store()
      expect(await whoIs(scene, typed)).toBe("ann")
      await post("/password/forgot", { email: typed })
      expect(mails.splice(0).map(({ to }) => to)).toEqual([stored])
      const claims = [
        await post("/register", { username: "cy", email: typed, password: PASSWORD }),
        await asAdmin("PATCH", `/users/${admin.id}`, { email: typed }),
        await asAdmin("PATCH", `/users/${admin.id}`, { username: typed }),
      ]
      expect(claims.map(({ status, data }) => `${status} ${data.fields?.[0].path}`)).toEqual([
        "409 email",
        "409 email",
        "409 username",
      ])
    }
    expect(canonicalLoginName(typed)).toBe(canonicalLoginName(stored))
  })

  test.for(PAIRS)("stored as %s, is not imported again as %s", async ([stored, typed]) => {
    const scene = await createScene()
    await storeAsTyped(scene, scene.ann, stored)
    const users = [
      { username: typed },
      { username: "bo", email: typed },
      { username: "cy", email: `cy.${stored}` },
      { username: "di", email: `cy.${typed}` },
    ].map((user) => ({ ...user, passwordHash: null }))
    const { results } = await must(scene.asAdmin("POST", "/import/users", { users }))
    const leftOut = expect.stringContaining("left out")
    expect(results.map(({ outcome, message }) => message ?? outcome)).toEqual([
      "skipped",
      leftOut,
      "created",
      leftOut,
    ])
  })

  test("is one account with its labels in mixed spellings too", async () => {
    const scene = await createScene()
    await must(scene.asAdmin("PATCH", `/users/${scene.ann.id}`, { email: "a@xn--bcher-kva.köln.example" }))
    expect(await whoIs(scene, "a@bücher.xn--kln-sna.example")).toBe("ann")
  })

  test("stored as two accounts, finds the exact one, and both can still be edited", async () => {
    const scene = await createScene()
    const bo = await scene.addUser("bo")
    for (const [user, email] of [
      [scene.ann, UNICODE],
      [bo, PUNYCODE],
    ]) {
      await storeAsTyped(scene, user, email)
    }
    await must(scene.asAdmin("PATCH", `/users/${bo.id}`, { email: PUNYCODE, displayName: "Bo" }))
    await must(scene.asAdmin("PATCH", `/users/${scene.ann.id}`, { email: UNICODE, displayName: "Ann" }))
    expect([await whoIs(scene, UNICODE), await whoIs(scene, PUNYCODE)]).toEqual(["ann", "bo"])
    for (const email of [UNICODE, PUNYCODE]) await scene.post("/password/forgot", { email })
    expect(scene.mails.map(({ username }) => username)).toEqual(["ann", "bo"])
    expect((await scene.asAdmin("PATCH", `/users/${bo.id}`, { email: UNICODE })).status).toBe(409)
  })

  test.each(["xn--bcher-kva", "a@xn--.example", "a@1.2", "a@bücher.example/x", "a@b%C3%BCcher.xn--zckzah"])(
    "%s has no other spelling",
    (name) => expect(loginKeys(name)).toEqual([name.toLowerCase()]),
  )
})

describe("a change of address", () => {
  async function changing(from, to, by) {
    const scene = await createScene()
    const { asAdmin, ann, post, mails, call } = scene
    await must(asAdmin("PATCH", `/users/${ann.id}`, { email: from }))
    await post("/password/forgot", { email: from })
    const body = { email: to, currentPassword: PASSWORD }
    await must(
      by === "owner"
        ? call("PATCH", "/auth/me", { token: ann.token, body })
        : asAdmin("PATCH", `/users/${ann.id}`, { email: to }),
    )
    const { email, emailVerified } = await must(asAdmin("GET", `/users/${ann.id}`))
    const { status } = await post("/password/reset", { token: tokenIn(mails[0]), newPassword: NEW_PASSWORD })
    return { email, emailVerified, status }
  }

  test.for([
    ["strasse@example.com", "straße@example.com", "administrator"],
    ["strasse@example.com", "straße@example.com", "owner"],
    ["ann@strasse.example", "ann@straße.example", "administrator"],
    ["kim@example.com", "\u212aim@example.com", "owner"],
  ])("from %s to %s by the %s ends its links and its verification", async ([from, to, by]) => {
    expect(await changing(from, to, by)).toEqual({ email: to, emailVerified: false, status: 400 })
  })

  test.for([
    ["ann@example.org", "Ann@EXAMPLE.org", "administrator"],
    [UNICODE, PUNYCODE, "administrator"],
    [UNICODE, PUNYCODE, "owner"],
  ])("from %s to %s by the %s is only a respelling", async ([from, to, by]) => {
    expect(await changing(from, to, by)).toMatchObject({ emailVerified: true, status: 200 })
  })
})
