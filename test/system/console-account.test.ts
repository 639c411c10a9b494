import { createServer } from "node:http"
import { json } from "node:stream/consumers"
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest"
import { logIn, must, PASSWORD, SECRETS } from "../support/http.ts"
import { listen } from "../support/loopback.ts"
import { startService } from "../support/service.ts"
import { codeAt, enrol } from "../support/totp.ts"
import {
  answer,
  expectUsable,
  fill,
  follow,
  press,
  see,
  seeHeading,
  signIn,
  startApp,
  useBrowser,
} from "./console-support.ts"

const NEW_PASSWORD = "nine lamps on the quay"
const STEP_MS = 30_000

const visit = useBrowser()
let app

beforeAll(async () => {
  app = await startApp({ REGISTRATION_OPEN: "true" })
})
afterAll(() => app?.stop())

async function openAs(username, path = "") {
  const page = await visit(`${app.url}/auth/console${path}`)
  await signIn(page, username)
  return page
}

const mailedLink = (kind, to) =>
  vi.waitUntil(
    async () =>
      (await app.call("GET", "/outbox")).json.findLast((mail) => mail.kind === kind && mail.to === to)?.link,
    10_000,
  )

test("the sign-in page returns to an allowed address, and to no other", async () => {
  const page = await visit(`${app.url}/reports?year=2026`)
  await signIn(page, "root")
  await see(page, "Reports for root")
  expect(page.url()).toBe(`${app.url}/reports?year=2026`)

  for (const next of ["https://elsewhere.example/", "//elsewhere.example", "javascript:alert(1)"]) {
    await page.goto(`${app.url}/auth/console/login?${new URLSearchParams({ next })}`)
    await seeHeading(page, "Overview")
    expect(page.url()).toBe(`${app.url}/auth/console`)
  }
})

test("a token that has run out is refreshed unseen", async () => {
  const page = await openAs("root", "/users")
  await seeHeading(page, "Users")
  const refreshes = []
  page.on("request", (request) => request.url().endsWith("/refresh") && refreshes.push(request))

  await page.clock.setFixedTime(Date.now() + 3_600_000)
  await follow(page, "Sessions")
  await see(page, "This device")
  expect(refreshes, "once for all the calls that wait").toHaveLength(1)
  expect(page.errors, "before any call is refused").toEqual([])

  // A browser drops the access cookie when it expires.
  const { name } = (await page.context().cookies()).find(({ value }) => value.startsWith("ey"))
  await page.context().clearCookies({ name })
  page.refusals.push("401 /auth/me", "401 /auth/admin/roles")
  await follow(page, "Roles")
  await page.getByRole("link", { name: "admin" }).waitFor()
  expect(refreshes.length).toBeGreaterThan(1)
})

test("a role makes its holder enrol, who then signs in with a code until it is reset", async () => {
  await app.admin("POST", "/admin/roles", { name: "treasurer" })
  const { id } = await app.addUser("tomas", { roles: ["treasurer"] })
  const admin = await openAs("root", "/roles/treasurer")
  await press(admin, "Edit")
  await admin.getByLabel("Requires a second factor").check()
  await answer(admin, "Save")

  const page = await openAs("tomas")
  await seeHeading(page, "Set up a second factor")
  await fill(page, { Password: PASSWORD })
  await press(page, "Continue")
  await page.getByRole("img", { name: "QR code" }).waitFor()
  await expectUsable(page)
  const secret = await page.locator("pre").innerText()
  await fill(page, { Code: codeAt(secret, Date.now()) })
  await press(page, "Turn on")
  await see(page, "Keep these recovery codes")
  await expectUsable(page)
  const [recoveryCode] = (await page.locator("pre").innerText()).split("\n")
  await press(page, "I have saved them")
  await seeHeading(page, "My account")

  await press(page, "Sign out")
  page.refusals.push("401 /auth/login")
  await signIn(page, "tomas")
  await fill(page, { Code: codeAt(secret, Date.now() + STEP_MS) })
  await press(page, "Sign in")
  await press(page, "New recovery codes")
  await answer(page, "Replace codes", { Password: PASSWORD, Code: recoveryCode })
  await seeHeading(page, "Your recovery codes")
  expect(await page.locator("pre").innerText()).not.toContain(recoveryCode)

  await admin.goto(`${app.url}/auth/console/users/${id}`)
  await press(admin, "Reset second factor")
  await answer(admin, "Reset")
  expect((await app.admin("GET", `/admin/users/${id}`)).totpEnabled).toBe(false)
})

test("someone registers, verifies their address and resets their password by mailed links", async () => {
  const email = "ines@example.com"
  const page = await visit(`${app.url}/auth/console`)
  await follow(page, "Create an account")
  await fill(page, { Username: "ines", "E-mail": email, Password: PASSWORD })
  await expectUsable(page)
  await press(page, "Create account")
  await seeHeading(page, "Your account is ready")

  await page.goto(await mailedLink("verify", email))
  await expectUsable(page)
  page.refusals.push("400 /auth/email/verify")
  await press(page, "Confirm address")
  // Not signed in, so it may be someone else's account.
  await fill(page, { Password: PASSWORD })
  await press(page, "Confirm address")
  await follow(page, "Continue")

  await follow(page, "Forgot your password?")
  await fill(page, { "E-mail": email })
  await expectUsable(page)
  await press(page, "Send the link")
  await seeHeading(page, "Check your mail")
  await page.goto(await mailedLink("reset", email))
  await fill(page, { "New password": NEW_PASSWORD })
  await expectUsable(page)
  await press(page, "Change password")
  await follow(page, "Continue")
  await signIn(page, email, NEW_PASSWORD)
  await page.getByText("Verified", { exact: true }).waitFor()
})

test("my account makes and revokes an API key, and a new password signs other devices out", async () => {
  await app.admin("POST", "/admin/roles", { name: "buyer", permissions: ["order:*"] })
  await app.addUser("kofi", { roles: ["buyer"] })
  const elsewhere = await logIn(app.call, "kofi")
  const whoIs = (token) => app.call("GET", "/auth/me", { token })
  const page = await openAs("kofi")

  await press(page, "New key")
  await answer(page, "Create key", { Name: "nightly", Permissions: "order:view" })
  const key = await page.getByRole("dialog").locator("pre").innerText()
  await expectUsable(page)
  await press(page, "Close")
  expect((await whoIs(key)).data.permissions).toEqual(["order:view"])
  await press(page, "Revoke nightly")
  await answer(page, "Revoke")
  await see(page, "No API keys")
  expect((await whoIs(key)).status).toBe(401)

  await press(page, "Change password")
  await answer(page, "Change password", { "Current password": PASSWORD, "New password": NEW_PASSWORD })
  expect((await whoIs(elsewhere.accessToken)).status).toBe(401)
  await press(page, "Change name")
  await answer(page, "Save", { "Display name": "Kofi A." })
  await see(page.getByRole("banner"), "Kofi A.")
})

test("Turnstile gives a fresh token for the retry with a code", async () => {
  const spent = new Set()
  const siteverify = createServer(async (request, response) => {
    const { response: token } = await json(request)
    response.end(JSON.stringify({ success: !spent.has(token) }))
    spent.add(token)
  })
  const vars = {
    TURNSTILE_SECRET: "secret",
    TURNSTILE_SITE_KEY: "site",
    TURNSTILE_URL: await listen(siteverify),
  }
  const service = await startService({ vars })
  onTestFinished(() => service.stop().finally(() => siteverify.close()))
  await must(
    service.call("POST", "/auth/setup", {
      body: { token: SECRETS.SETUP_TOKEN, username: "root", password: PASSWORD },
    }),
  )
  const { accessToken } = await logIn(service.call, "root", PASSWORD, { turnstileToken: "arranged" })
  const { recoveryCodes } = await enrol(service.call, accessToken, Date.now())

  // Served in place of Cloudflare's script, with the three calls that the console makes.
  const body = `{
    const input = Object.assign(document.createElement("input"), { type: "hidden" })
    let issued = 0
    const reset = () => { input.value = "token " + ++issued }
    const render = (box, options) => { input.name = options["response-field-name"]; box.append(input); reset(); return "widget" }
    window.turnstile = { render, reset, remove: () => input.remove() }
  }`
  const page = await visit(`${service.url}/auth/console`, (page) =>
    page.route("**/turnstile/v0/api.js*", (route) => route.fulfill({ contentType: "text/javascript", body })),
  )
  page.refusals.push("401 /auth/login")
  await page.locator("[name=turnstileToken]").waitFor({ state: "attached" })
  await signIn(page, "root")
  await fill(page, { Code: recoveryCodes[0] })
  await press(page, "Sign in")
  await seeHeading(page, "Overview")
  expect([...spent]).toEqual(["arranged", "token 1", "token 2"])
})
