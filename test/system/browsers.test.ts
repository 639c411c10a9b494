import { setTimeout as sleep } from "node:timers/promises"
import { afterAll, beforeAll, describe, expect, test } from "vitest"
import { logIn, PASSWORD } from "../support/http.ts"
import { codeBlock } from "../support/markdown.ts"
import { enrol } from "../support/totp.ts"
import {
  expectUsable,
  fill,
  press,
  see,
  seeHeading,
  signIn,
  startApp,
  useBrowser,
} from "./console-support.ts"

const visit = useBrowser()
let app

describe("the console's login page", () => {
  beforeAll(async () => {
    app = await startApp()
  })
  afterAll(() => app?.stop())

  test.for([
    ["a fragment", "/reports?x=1#/orders/42"],
    ["a fragment that holds a token", "/reports#token=abc"],
    ["8,300 characters", `/reports?state=${"x".repeat(8300)}`],
  ])("leads on to a link with %s", async ([, link]) => {
    const page = await visit(app.url + link)
    await signIn(page, "root")
    await see(page, "Reports for root")
    expect(page.url()).toBe(app.url + link)
  })
})

describe("a sign-in that is no longer recent", () => {
  const RECENT_SECONDS = 4
  beforeAll(async () => {
    app = await startApp({ RECENT_SIGN_IN_SECONDS: String(RECENT_SECONDS) })
    await app.admin("POST", "/admin/roles", { name: "buyer", permissions: ["order:*"] })
  })
  afterAll(() => app?.stop())

  const confirmation = (page) => page.getByRole("dialog", { name: "Confirm that it is you" })

  async function draftKey(page) {
    await seeHeading(page, "My account")
    await sleep(RECENT_SECONDS * 1000 + 500)
    page.refusals.push("401 /auth/keys")
    await press(page, "New key")
    await fill(page.getByRole("dialog"), { Name: "nightly", Permissions: "order:view" })
    await press(page, "Create key")
    await confirmation(page).waitFor()
  }

  test.for([true, false])(
    "is renewed in a dialog, and the key is made (remember-me: %s)",
    async (rememberMe) => {
      const { id, username } = await app.addUser(`kofi-${rememberMe}`, { roles: ["buyer"] })
      const page = await visit(`${app.url}/auth/console/account`)
      await page.getByLabel("Remember me on this device").setChecked(rememberMe)
      await signIn(page, username)
      await draftKey(page)
      await fill(confirmation(page), { Password: PASSWORD })
      await press(page, "Confirm")
      await seeHeading(page, "Your new API key")

      const keys = await app.admin("GET", `/admin/users/${id}/keys`)
      expect(keys.items).toMatchObject([{ name: "nightly", permissions: ["order:view"] }])
      expect((await app.admin("GET", `/admin/sessions?userId=${id}`)).items).toMatchObject([{ rememberMe }])
      const outlastBrowser = (await page.context().cookies()).map(({ expires }) => expires > 0)
      expect(outlastBrowser).toEqual([rememberMe, rememberMe])
    },
  )

  test("keeps the draft through a cancel and a wrong password, and asks for the code", async () => {
    await app.addUser("tomas", { roles: ["buyer"] })
    const { accessToken } = await logIn(app.call, "tomas")
    const { recoveryCodes } = await enrol(app.call, accessToken, Date.now())
    const page = await visit(`${app.url}/auth/console/account`)
    page.refusals.push("401 /auth/login")
    await signIn(page, "tomas")
    await fill(page, { Code: recoveryCodes[0] })
    await press(page, "Sign in")
    await draftKey(page)

    await press(confirmation(page), "Cancel")
    const draft = page.getByRole("dialog", { name: "New API key" })
    await see(draft, "This needs a recent sign-in")
    expect(await draft.getByLabel("Name", { exact: true }).inputValue()).toBe("nightly")

    await press(page, "Create key")
    await fill(confirmation(page), { Password: "not the password", Code: recoveryCodes[1] })
    await press(page, "Confirm")
    await see(confirmation(page), "The credentials are not correct")
    await fill(confirmation(page), { Password: PASSWORD })
    await press(page, "Confirm")
    await seeHeading(page, "Your new API key")
    await expectUsable(page)
  })
})

describe("the documented form", () => {
  beforeAll(async () => {
    app = await startApp({
      FORM_PAGE: codeBlock("docs/guides/browsers.md", "html"),
      ACCESS_TOKEN_SECONDS: "1",
    })
  })
  afterAll(() => app?.stop())

  test("signs in, outlasts the access token and signs out", async () => {
    const page = await visit(`${app.url}/form`)
    await page.locator("[name=username]").fill("root")
    await page.locator("[name=password]").fill(PASSWORD)
    await press(page, "Sign in")
    await see(page, "Reports for root")
    await sleep(7000)
    await page.reload()
    await see(page, "Reports for root")

    await page.goto(`${app.url}/form`)
    await press(page, "Sign out")
    await seeHeading(page, "Sign in")
    expect(await page.context().cookies()).toEqual([])
  })
})
