import axe from "axe-core"
import { afterAll, afterEach, beforeAll, expect } from "vitest"
import { launchBrowser } from "../support/browser.ts"
import { must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { freePort } from "../support/loopback.ts"
import { startService } from "../support/service.ts"

const WAIT_MS = 20_000

/** Starts console-app.ts with an administrator, `root`. `admin(method, path, body)` calls the API as them. */
export async function startApp(vars = {}, entry = "test/system/console-app.ts") {
  const port = await freePort()
  const service = await startService({
    entry,
    vars: { PUBLIC_URL: `http://127.0.0.1:${port}`, ...vars },
    port,
  })
  const { token } = await setUpAdmin(service.call)
  const admin = (method, path, body?) => must(service.call(method, `/auth${path}`, { token, body }))
  return {
    ...service,
    admin,
    addUser: (username, more = {}) =>
      admin("POST", "/admin/users", { username, password: PASSWORD, ...more }),
  }
}

/**
 * Gives `visit(address)`, which opens a page in a browser profile of its own. A test fails if any of its pages logs
 * an error, breaks the content security policy or asks another host for anything. Chromium logs each refused
 * request, so a test lists those it provokes in `page.refusals`, as `"401 /auth/login"`.
 */
export function useBrowser() {
  let browser
  const pages = []
  beforeAll(async () => {
    browser = await launchBrowser()
  })
  afterAll(() => browser?.close())
  afterEach(async () => {
    const opened = pages.splice(0)
    const unexpected = opened.flatMap(({ errors, refusals }) =>
      errors.filter((error) => !refusals.includes(error)),
    )
    await Promise.all(opened.map((page) => page.context().close()))
    expect(unexpected).toEqual([])
  })

  return async function visit(address, prepare?) {
    const context = await browser.newContext({
      viewport: { width: 1280, height: 800 },
      reducedMotion: "reduce",
    })
    context.setDefaultTimeout(WAIT_MS)
    const page = Object.assign(await context.newPage(), { errors: [], refusals: [] })
    pages.push(page)
    await context.route(
      ({ hostname }) => hostname !== "127.0.0.1",
      (route) => page.errors.push(`Asked for ${route.request().url()}`) && route.abort(),
    )
    page.on("pageerror", (error) => page.errors.push(String(error)))
    page.on("console", (message) => {
      if (message.type() !== "error") return
      const [, status] = /^Failed to load resource.*status of (\d+)/.exec(message.text()) ?? []
      page.errors.push(status ? `${status} ${new URL(message.location().url).pathname}` : message.text())
    })
    await prepare?.(page)
    await page.goto(address)
    return page
  }
}

export const button = (within, name) => within.getByRole("button", { name, exact: true })
export const press = (within, name) => button(within, name).click()
export const see = (within, text) => within.getByText(text).first().waitFor()
export const seeHeading = (page, name) => page.getByRole("heading", { name, exact: true }).waitFor()
export const follow = (within, name) => within.getByRole("link", { name, exact: true }).first().click()

export async function fill(within, fields) {
  for (const [label, value] of Object.entries(fields))
    await within.getByLabel(label, { exact: true }).fill(value)
}

/** Fills the open dialog, presses its button and waits for it to close. */
export async function answer(page, name, fields = {}) {
  const dialog = page.getByRole("dialog")
  await fill(dialog, fields)
  await press(dialog, name)
  await button(dialog, name).waitFor({ state: "detached" })
}

export async function signIn(page, username, password = PASSWORD) {
  await fill(page, { "Username or e-mail": username, Password: password })
  await press(page, "Sign in")
}

export async function settled(page) {
  await page.locator("h1").waitFor()
  await page.waitForFunction(() => !document.querySelector("[aria-busy=true]"))
}

/** No serious axe finding in either colour scheme, and nothing wider than a phone. */
export async function expectUsable(page) {
  await settled(page)
  if (await page.evaluate("!window.axe")) await page.evaluate(axe.source)
  const screen = await page.title()
  const findings = async (options) => {
    const { violations } = await page.evaluate((given) => window.axe.run(given), {
      resultTypes: ["violations"],
      ...options,
    })
    return violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))
  }
  expect(await findings({}), screen).toEqual([])

  await page.emulateMedia({ colorScheme: "dark" })
  await page.setViewportSize({ width: 375, height: 800 })
  expect(await findings({}), `${screen}, dark and narrow`).toEqual([])
  expect(await page.evaluate(() => document.documentElement.scrollWidth), screen).toBeLessThanOrEqual(375)

  await page.emulateMedia({ colorScheme: "light" })
  await page.setViewportSize({ width: 1280, height: 800 })
}
