import { afterEach, expect, test, vi } from "vitest"
import { portcullis } from "../../src/index.ts"
import { logIn, must, PASSWORD, SECRETS, setUpAdmin } from "../support/http.ts"
import { createWorld } from "../support/world.ts"

afterEach(() => vi.restoreAllMocks())

const MARGARET = { username: "Margaret Hale", email: "margaret@example.com" }

/** Tries a password for Margaret in every way that one can be set, and gives the answers. */
async function tryEverywhere(options, password) {
  const world = await createWorld()
  const mails = []
  const shared = { registrationOpen: true, publicUrl: "https://app.example", sendMail: (m) => mails.push(m) }
  const plain = world.isolate(shared)
  const { call } = world.isolate({ ...shared, ...options })
  const post = (path, body, token) => call("POST", `/auth${path}`, { body, token })

  const answers = [await post("/setup", { token: SECRETS.SETUP_TOKEN, ...MARGARET, password })]
  const { token } = await setUpAdmin(plain.call)
  answers.push(await post("/register", { ...MARGARET, password }))
  answers.push(await post("/admin/users", { ...MARGARET, password }, token))
  const body = { ...MARGARET, password: PASSWORD }
  const { id } = await must(plain.call("POST", "/auth/admin/users", { token, body }))
  const { accessToken } = await logIn(call, MARGARET.username)
  await must(post("/password/forgot", { email: MARGARET.email }))
  const link = mails.at(-1).link.split("token=")[1]
  answers.push(await call("PATCH", `/auth/admin/users/${id}`, { token, body: { password } }))
  answers.push(await post("/password", { currentPassword: PASSWORD, newPassword: password }, accessToken))
  answers.push(await post("/password/reset", { token: link, newPassword: password }))
  // A refusal leaves the link good for another try.
  await must(plain.call("POST", "/auth/password/reset", { body: { token: link, newPassword: PASSWORD } }))
  return answers
}

test.each([
  ["the username", {}, " ＭARGARET hale", "must not be the username"],
  ["the e-mail address", {}, "Margaret@Example.com", "must not be the e-mail address"],
  ["a blocked word", { vars: { PASSWORD_BLOCKED_WORDS: "acme, Milton" } }, "my MILTON mill", '"Milton"'],
  ["a breached one", { isBreachedPassword: async (p) => p === "north south" }, "ｎorth south", "breach"],
])("no route takes %s as a password", async (_, options, password, problem) => {
  const answers = await tryEverywhere(options, password)
  expect(answers.map(({ status, data }) => `${status} ${data?.fields?.[0].path}`)).toEqual([
    ...Array(4).fill("400 password"),
    ...Array(2).fill("400 newPassword"),
  ])
  for (const { message } of answers) expect(message).toContain(problem)
})

test("a hook that throws gives 503, and the log has its cause but not the password", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {})
  const isBreachedPassword = (password) => {
    throw new Error(`no route to /range?q=${encodeURIComponent(password)}`, { cause: password })
  }
  const answers = await tryEverywhere({ isBreachedPassword }, "cotton & smoke")
  expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(503))
  expect(logged.mock.calls.join()).toContain("no route to")
  expect(logged.mock.calls.join()).not.toContain("cotton")
})

test("a hook that never answers gives 503", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {})
  const { call } = (await createWorld()).isolate({
    registrationOpen: true,
    isBreachedPassword: () => new Promise(() => {}),
  })
  const answer = await call("POST", "/auth/register", { body: { ...MARGARET, password: PASSWORD } })
  expect(answer.code).toBe("unavailable")
})

test("the hook gets the bindings, and is not asked about a request that has no right to set a password", async () => {
  const isBreachedPassword = vi.fn(() => false)
  const { call, env, actAs } = (await createWorld()).isolate({ isBreachedPassword })
  const root = await setUpAdmin(call)
  expect(isBreachedPassword.mock.calls).toEqual([[PASSWORD, env]])

  const delegate = await actAs({ permissions: ["sys:user:*"] })
  const password = "north and south"
  const post = (path, body, token) => call("POST", `/auth${path}`, { body, token })
  const answers = [
    await post("/register", { ...MARGARET, password }),
    await post("/setup", { token: "wrong", ...MARGARET, password }),
    await post("/setup", { token: SECRETS.SETUP_TOKEN, ...MARGARET, password }),
    await post("/password/reset", { token: "wrong", newPassword: password }),
    await post("/password", { currentPassword: "wrong", newPassword: password }, root.token),
    await post("/admin/users", { ...MARGARET, password, roles: ["admin"] }, delegate.token),
    await call("PATCH", `/auth/admin/users/${root.id}`, { token: delegate.token, body: { password } }),
  ]
  expect(answers.map(({ status }) => status)).toEqual([403, 403, 409, 400, 401, 403, 403])
  expect(isBreachedPassword).toHaveBeenCalledTimes(1)
})

test("a hook that is not a function is refused when the app is built", () => {
  expect(() => portcullis({ isBreachedPassword: true })).toThrow("isBreachedPassword: must be a function")
})
