import { once } from "node:events"
import { createServer } from "node:http"
import { json } from "node:stream/consumers"
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest"
import { must, PASSWORD, SECRETS } from "../../support/http.ts"
import { ADDRESS_HEADER, startService } from "../../support/service.ts"

const SECRET = "test-only-turnstile-secret"
const solved = new Map()
let service, asked, misbehave

/** Turnstile's siteverify as its documentation describes it: a token is good once. */
const siteverify = createServer(async (request, response) => {
  const sent = await json(request)
  asked.push(sent)
  if (misbehave) return misbehave(response)
  const problem =
    sent.secret === SECRET
      ? (solved.get(sent.response) ?? ["invalid-input-response"])
      : ["invalid-input-secret"]
  if (problem.length === 0) solved.set(sent.response, ["timeout-or-duplicate"])
  response.end(
    JSON.stringify({ success: problem.length === 0, "error-codes": problem, hostname: "shop.example" }),
  )
})

function solve() {
  const token = crypto.randomUUID()
  solved.set(token, [])
  return token
}

const post = (path, body, headers) => service.call("POST", `/auth${path}`, { body, headers })
const root = { username: "root", password: PASSWORD }
const refusing = (status, code) => (response) =>
  response.writeHead(status).end(JSON.stringify({ success: false, "error-codes": [code] }))

beforeAll(async () => {
  await once(siteverify.listen(0, "127.0.0.1"), "listening")
  service = await startService({
    vars: {
      TURNSTILE_URL: `http://127.0.0.1:${siteverify.address().port}/siteverify`,
      TURNSTILE_SECRET: SECRET,
      TURNSTILE_SITE_KEY: "site-key",
      REGISTRATION_OPEN: "true",
      MAIL_TO_LOG: "true",
      PUBLIC_URL: "https://shop.example",
    },
  })
  await must(post("/setup", { ...root, token: SECRETS.SETUP_TOKEN }))
})
beforeEach(() => {
  asked = []
  misbehave = undefined
})
afterAll(async () => {
  await service.stop()
  siteverify.close()
})

test.each([
  ["/login", root, 200],
  ["/register", { username: "ann", email: "ann@example.com", password: PASSWORD }, 201],
  ["/password/forgot", { email: "nobody@example.com" }, 200],
])("%s needs a solved challenge, and takes each once", async (path, body, success) => {
  const blamed = async (turnstileToken) => (await post(path, { ...body, turnstileToken })).data.fields[0].path
  expect([await blamed(undefined), await blamed(""), asked]).toEqual(["turnstileToken", "turnstileToken", []])
  expect(await blamed("made up")).toBe("turnstileToken")

  const turnstileToken = solve()
  expect((await post(path, { ...body, turnstileToken }, { [ADDRESS_HEADER]: "192.0.2.7" })).status).toBe(
    success,
  )
  expect(asked.at(-1)).toEqual({ secret: SECRET, response: turnstileToken, remoteip: "192.0.2.7" })
  expect(await blamed(turnstileToken)).toBe("turnstileToken")
})

test("a login form may carry the widget's own field", async () => {
  expect(
    (await post("/login", new URLSearchParams({ ...root, "cf-turnstile-response": solve() }))).status,
  ).toBe(200)
})

test("unsolved challenges use up none of an account's guesses", async () => {
  for (let tries = 0; tries < 11; tries++)
    await post("/login", { ...root, password: "wrong", turnstileToken: "made up" })
  expect((await post("/login", { ...root, turnstileToken: solve() })).status).toBe(200)
})

test.each([
  ["refuses the secret", refusing(400, "invalid-input-secret"), "misconfigured"],
  ["has a fault", refusing(500, "internal-error"), "unavailable"],
  ["answers with a page", (response) => response.writeHead(502).end("<html>"), "unavailable"],
  ["answers in another shape", (response) => response.end('{"success":"true"}'), "unavailable"],
  ["hangs up", (response) => response.destroy(), "unavailable"],
])("nobody gets in when Turnstile %s", async (_, behaviour, code) => {
  misbehave = behaviour
  const answer = await post("/login", { ...root, turnstileToken: solve() })
  expect(answer.code).toBe(code)
  expect(answer.text).not.toContain(SECRET)
})

test("a sign-in page is told the site key", async () => {
  expect((await service.call("GET", "/auth/info")).data.turnstileSiteKey).toBe("site-key")
})
