import { afterAll, beforeAll, expect, test } from "vitest"
import {
  expectUsable,
  follow,
  see,
  seeHeading,
  settled,
  signIn,
  startApp,
  useBrowser,
} from "./console-support.ts"

const visit = useBrowser()
let app

beforeAll(async () => {
  app = await startApp({}, "test/system/console-core-app.ts")
})
afterAll(() => app?.stop())

const menu = (page) => page.getByRole("navigation", { name: "Console" }).getByRole("link").allInnerTexts()
const links = (page) => page.locator("a[href]").evaluateAll((all) => all.map(({ href }) => href))

// A request that fails is logged by the browser, which fails the test.
test("with no features, every link leads to a screen that loads", async () => {
  const page = await visit(`${app.url}/auth/console`)
  await seeHeading(page, "Sign in")
  expect(await links(page)).toEqual([])
  await signIn(page, "root")
  await seeHeading(page, "Users")
  expect((await menu(page)).join(", ")).toBe("Users, Sessions, Roles, Grid, Rules, Audit log, My account")

  const found = new Set([page.url()])
  for (const address of found) {
    await page.goto(address)
    await settled(page)
    expect(await page.locator("main").innerText(), address).not.toMatch(
      /There is no page|could not be loaded|went wrong|API keys|Explain|Try a request|Outside identities/,
    )
    for (const link of await links(page)) found.add(link.split("?")[0])
  }
  expect([...found].filter((address) => /\/(users|roles)\/./.test(address))).toHaveLength(2)

  await page.goto(`${app.url}/auth/console/import`)
  await seeHeading(page, "Not found")
})

test("a feature from outside the package mounts its own screen, with the client", async () => {
  const page = await visit(`${app.url}/more/console`)
  await signIn(page, "root")
  await follow(page, "Motto")
  await see(page, "Fail closed, root. You may edit this.")
  await expectUsable(page)
  await follow(page, "Broken")
  await see(page, "The default export of /motto/broken.js is not a function.")
  await page.waitForFunction(() => window.mottoWasLeft)
})

test("its screen is hidden from someone who lacks what it needs", async () => {
  await app.addUser("ines")
  const page = await visit(`${app.url}/more/console/motto`)
  await signIn(page, "ines")
  await seeHeading(page, "Not allowed")
  expect(await menu(page)).toEqual(["Broken", "My account"])
})

test.for([
  ["foreign", "not the path of one of its GET endpoints"],
  ["nested", "needs a path such as"],
  ["malformed", "not a permission"],
])("a %s screen stops the service, and says why", async ([prefix, reason]) => {
  const { json } = await app.call("GET", `/${prefix}/console`)
  expect(json).toMatchObject({ code: "misconfigured", message: expect.stringContaining(reason) })
})
