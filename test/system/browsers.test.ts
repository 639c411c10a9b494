import { setTimeout as sleep } from "node:timers/promises"
import { afterAll, beforeAll, describe, expect, test } from "vitest"
import { PASSWORD } from "../support/http.ts"
import { codeBlock } from "../support/markdown.ts"
import { answer, press, see, seeHeading, signIn, startApp, useBrowser } from "./console-support.ts"

const visit = useBrowser()
let app

describe("the console's login page", () => {
  beforeAll(async () => {
    app = await startApp({ RECENT_SIGN_IN_SECONDS: "8" })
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

  test("asks for a fresh sign-in before making a key", async () => {
    const page = await visit(`${app.url}/auth/console/account`)
    await signIn(page, "root")
    await seeHeading(page, "My account")
    await sleep(8000)
    page.refusals.push("401 /auth/keys")
    const key = { Name: "nightly", Permissions: "order:view" }
    await press(page, "New key")
    await answer(page, "Create key", key)
    await see(page, "This needs a recent sign-in")
    await signIn(page, "root")
    await press(page, "New key")
    await answer(page, "Create key", key)
    await seeHeading(page, "Your new API key")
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
