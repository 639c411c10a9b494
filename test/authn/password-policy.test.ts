import { expect, test, vi } from "vitest"
import { passwordProblem } from "../../src/passwords/policy.ts"
import { must, PASSWORD, SECRETS } from "../support/http.ts"
import { createScene } from "./safety.ts"

test.each(["password", "12345678", "iloveyou", "QwertyUIOP", "ｐａｓｓｗｏｒｄ１"])(
  "%s is too common",
  (password) => {
    expect(passwordProblem(password)).toContain("too common")
  },
)

test.each([
  ["seven characters", "k3#vq9z", "8 to 256"],
  ["seven emoji", "🦆".repeat(7), "8 to 256"],
  ["seven accented letters, decomposed", "e\u0301".repeat(7), "8 to 256"],
  ["257 characters", "k".repeat(257), "8 to 256"],
  ["four kana that are eight only while their voicing marks stand apart", "ｶﾞｷﾞｸﾞｹﾞ", "8 to 256"],
  ["one letter padded with NULs", `a${"\0".repeat(7)}`, "NUL"],
  ["a common password padded with a NUL", "password\0", "NUL"],
  ["half of a surrogate pair", "a quiet heron \ud83e", "Unicode"],
])("refuses %s", (_, password, problem) => {
  expect(passwordProblem(password)).toContain(problem)
})

test.each([
  ["eight characters", "k3#vq9zx"],
  ["256 emoji", "🦆".repeat(256)],
  ["256 letters with three accents each, typed apart", "ᾂ".normalize("NFD").repeat(256)],
  ["Chinese", "床前明月光疑是地上霜"],
  ["a common password inside a longer one", "my password is a heron"],
  ["part of a common password", "wertyuio p"],
])("takes %s", (_, password) => {
  expect(passwordProblem(password)).toBeUndefined()
})

test("a password far too long is refused without being normalised", () => {
  const normalize = vi.spyOn(String.prototype, "normalize")
  const problem = passwordProblem(`a${"\u0301\u0316".repeat(30_000)}`)
  const calls = normalize.mock.calls.length
  normalize.mockRestore()
  expect([problem, calls]).toEqual(["must have 8 to 256 characters", 0])
})

test("every way of choosing a password refuses a common one", async () => {
  const { post, asAdmin, ann } = await createScene({ registrationOpen: true })
  const password = "iloveyou"
  const answers = await Promise.all([
    post("/setup", { token: SECRETS.SETUP_TOKEN, username: "cy", password }),
    post("/register", { username: "cy", email: "cy@example.com", password }),
    post("/password", { currentPassword: PASSWORD, newPassword: password }, { token: ann.token }),
    post("/password/reset", { token: "any", newPassword: password }),
    asAdmin("POST", "/users", { username: "cy", password }),
    asAdmin("PATCH", `/users/${ann.id}`, { password }),
  ])
  for (const { status, message } of answers) expect(`${status} ${message}`).toMatch(/^400 .*too common/)
})

test("an imported account still signs in with a common password, before and after its hash is replaced", async () => {
  const { asAdmin, signIn } = await createScene()
  const passwordHash = {
    algorithm: "MD5",
    iterations: 1,
    encoding: "hex",
    hash: "5f4dcc3b5aa765d61d8327deb882cf99",
  }
  await must(asAdmin("POST", "/users", { username: "old", passwordHash }))
  for (const _ of [1, 2]) expect((await signIn({ username: "old", password: "password" })).status).toBe(200)
})
