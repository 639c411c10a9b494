import { readFileSync } from "node:fs"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import { PASSWORD } from "../support/http.ts"
import {
  answer,
  button,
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

const visit = useBrowser()
let app

beforeAll(async () => {
  app = await startApp({
    REGISTRATION_OPEN: "true",
    REQUIRE_VERIFIED_EMAIL: "true",
    ALLOW_ACCOUNT_DELETION: "true",
  })
})
afterAll(() => app?.stop())

async function openAs(username, path = "") {
  const page = await visit(`${app.url}/auth/console${path}`)
  await signIn(page, username)
  return page
}

const mailsTo = (to, count = 1) =>
  vi.waitUntil(async () => {
    const mails = (await app.call("GET", "/outbox")).json.filter((mail) => mail.to === to)
    return mails.length >= count && mails
  }, 10_000)

test("an invited user chooses a password from the mail, which voids the copied link", async () => {
  await app.admin("POST", "/admin/roles", { name: "editor" })
  const admin = await openAs("root", "/users")
  await press(admin, "Invite")
  await admin.getByRole("dialog").getByLabel("editor").check()
  await expectUsable(admin)
  await answer(admin, "Invite", { "E-mail": "ines@example.com" })
  await see(admin, "A mail is on its way")
  const copied = await admin.locator("dialog pre").textContent()

  const [mail] = await mailsTo("ines@example.com")
  const page = await visit(mail.link)
  await see(page, "Choose a password for ines@example.com")
  await expectUsable(page)
  await fill(page, { "Your name (optional)": "Inês", Password: NEW_PASSWORD })
  await press(page, "Create account")
  await follow(page, "Continue")
  await seeHeading(page, "My account")
  const { items } = await app.admin("GET", "/admin/users?q=ines")
  expect(items).toMatchObject([{ displayName: "Inês", emailVerified: true, roles: ["editor"] }])

  const late = await visit(copied, (opened) => opened.refusals.push("400 /auth/invite/check"))
  await see(late, "already used")
})

test("a user's page renews and withdraws an invitation", async () => {
  const { id } = await app.admin("POST", "/admin/users", { username: "olek" })
  const admin = await openAs("root", `/users/${id}`)
  await see(admin, "There is no working link")
  await press(admin, "New link")
  await answer(admin, "Invite")
  const [, token] = (await admin.locator("dialog pre").textContent()).split("#token=")
  const check = async () => (await app.call("POST", "/auth/invite/check", { body: { token } })).status
  expect(await check()).toBe(200)
  await press(admin, "Close")
  await press(admin, "Withdraw")
  await see(admin, "There is no working link")
  expect(await check()).toBe(400)
})

test("a password that was handed over must be replaced, and the user then arrives where they were going", async () => {
  const admin = await openAs("root", "/users")
  await press(admin, "New user")
  await admin.getByLabel("They must replace it").check()
  await answer(admin, "Create user", { Username: "tomas", Password: PASSWORD })
  await see(admin, "Must be replaced")

  const page = await visit(`${app.url}/reports?year=2026`)
  await signIn(page, "tomas")
  await seeHeading(page, "Choose a new password")
  await page.goto(`${app.url}/reports?year=2026`)
  await seeHeading(page, "Choose a new password")
  await expectUsable(page)
  await fill(page, { "Current password": PASSWORD, "New password": NEW_PASSWORD })
  await press(page, "Change password")
  await see(page, "Reports for tomas")
  expect(page.url()).toBe(`${app.url}/reports?year=2026`)
})

test("someone registers with only an address, confirms it, exports their data and deletes the account", async () => {
  const email = "noor@example.com"
  const page = await visit(`${app.url}/auth/console/register`)
  page.refusals.push("403 /auth/login", "401 /auth/me", "401 /auth/login")
  await fill(page, { "E-mail": email, Password: PASSWORD })
  await press(page, "Create account")
  await seeHeading(page, "Check your mail")
  await follow(page, "Continue")
  await signIn(page, email)
  await page.getByRole("alert").waitFor()

  await follow(page, "No confirmation mail?")
  await fill(page, { "E-mail": email })
  await press(page, "Send the link")
  await page.goto((await mailsTo(email, 2)).at(-1).link)
  await fill(page, { Password: PASSWORD })
  await expectUsable(page)
  await press(page, "Confirm address")
  await follow(page, "Continue")
  await seeHeading(page, "My account")

  const [saved] = await Promise.all([page.waitForEvent("download"), press(page, "Export my data")])
  expect(JSON.parse(readFileSync(await saved.path(), "utf8")).user).toMatchObject({ username: email })

  await press(page, "Delete my account")
  const dialog = page.getByRole("dialog")
  await fill(dialog, { Password: "not the password" })
  await press(dialog, "Delete for ever")
  await dialog.getByRole("alert").waitFor()
  await fill(dialog, { Password: PASSWORD })
  await press(dialog, "Delete for ever")
  await button(page, "Sign in").waitFor()
  expect((await app.admin("GET", "/admin/users?q=noor")).items).toEqual([])
})
