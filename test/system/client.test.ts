import { createServer } from "node:http"
import { setTimeout as sleep } from "node:timers/promises"
import { build } from "esbuild"
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest"
import { launchBrowser } from "../support/browser.ts"
import { PASSWORD, setUpAdmin } from "../support/http.ts"
import { listen } from "../support/loopback.ts"
import { startService } from "../support/service.ts"

const { outputFiles } = await build({
  entryPoints: ["src/client/index.ts"],
  bundle: true,
  globalName: "portcullis",
  write: false,
})
const servePage = (_, response) =>
  response
    .setHeader("Content-Type", "text/html; charset=utf-8")
    .end(`<script>${outputFiles[0].text}</script>`)
const sites = [createServer(servePage), createServer(servePage)]

let browser, service, allowed, unlisted
beforeAll(async () => {
  ;[allowed, unlisted] = await Promise.all(sites.map(listen))
  service = await startService({
    vars: {
      CORS_ORIGINS: allowed,
      CORS_CREDENTIALS: true,
      ACCESS_TOKEN_SECONDS: 2,
      REFRESH_GRACE_SECONDS: 0,
    },
  })
  await setUpAdmin(service.call)
  browser = await launchBrowser()
})
afterAll(async () => {
  await browser.close()
  await service.stop()
  for (const site of sites) site.close()
})

async function open(origin, cookie = false) {
  const page = await browser.newPage()
  await page.addInitScript(
    (given) => {
      const { url, cookie, credentials } = given
      window.credentials = credentials
      window.connect = () => (window.client = portcullis.createClient({ url, cookie, storage: localStorage }))
    },
    { url: service.url, cookie, credentials: { username: "root", password: PASSWORD } },
  )
  await page.goto(origin)
  return page
}

test.each([
  ["tokens", false],
  ["cookies", true],
])("a page on another origin signs in, refreshes once and signs out, with %s", async (_, cookie) => {
  const page = await open(allowed, cookie)
  const refreshes = []
  page.on("request", (request) => request.url().endsWith("/refresh") && refreshes.push(request))

  const wrong = () =>
    connect()
      .login({ ...credentials, password: "not the password" })
      .catch(({ code }) => code)
  expect(await page.evaluate(wrong)).toBe("invalid_credentials")
  expect(await page.evaluate(() => client.login(credentials).then(() => client.can("product:add")))).toBe(
    true,
  )
  expect(await page.evaluate(() => JSON.stringify([document.cookie, localStorage]).includes("eyJ"))).toBe(
    !cookie,
  )

  await sleep(2100)
  refreshes.length = 0
  const fiveChecks = () =>
    Promise.all([1, 2, 3, 4, 5].map(() => client.request("POST", "/auth/check", { permissions: ["a:b"] })))
  expect(await page.evaluate(fiveChecks)).toEqual(Array(5).fill({ results: [true] }))
  expect(refreshes).toHaveLength(1)

  await page.reload()
  expect(await page.evaluate(() => connect().load())).toMatchObject({ user: { username: "root" } })
  await page.evaluate(() => client.logout())
  expect(await page.evaluate(() => connect().load())).toBeNull()
})

test("the browser keeps a page on an unlisted origin out", async () => {
  const page = await open(unlisted)
  await expect(page.evaluate(() => connect().login(credentials))).rejects.toThrow("Failed to fetch")
})

describe("tabs that copy sessionStorage", () => {
  const whoIs = (page) => page.evaluate(async () => (await client.load())?.user.username)

  /** A signed-in tab, and one that it opened. */
  async function openTwo() {
    const context = await browser.newContext()
    onTestFinished(() => context.close())
    await context.addInitScript((url) => {
      window.connect = () => (window.client = portcullis.createClient({ url, storage: sessionStorage }))
    }, service.url)
    const first = await context.newPage()
    await first.goto(allowed)
    await first.evaluate((password) => connect().login({ username: "root", password }), PASSWORD)
    const [copy] = await Promise.all([
      context.waitForEvent("page"),
      first.evaluate(() => void open(location.href)),
    ])
    await copy.waitForLoadState()
    await copy.evaluate(() => connect().load())
    return { context, first, copy }
  }

  /** Makes the tab take its access token for expired, and so refresh. */
  async function refresh(page, times = 1) {
    for (let done = 0; done < times; done++) {
      await page.evaluate(() => {
        const [key] = Object.keys(sessionStorage)
        sessionStorage[key] = JSON.stringify({ ...JSON.parse(sessionStorage[key]), expiresAt: 0 })
      })
      expect(await whoIs(page)).toBe("root")
    }
  }
  const comeBack = (page) => page.goto(allowed).then(() => page.evaluate(() => void connect()))

  test("stay signed in when they take turns, or refresh together", async () => {
    const { first, copy } = await openTwo()
    for (const page of [first, copy, first]) await refresh(page, 3)
    await Promise.all([refresh(first), refresh(copy)])
    for (const page of [copy, first]) await refresh(page, 2)
  })

  test("stay signed in when one was frozen", async () => {
    const { context, first, copy } = await openTwo()
    const devtools = await context.newCDPSession(copy)
    await devtools.send("Page.setWebLifecycleState", { state: "frozen" })
    await refresh(first, 3)
    await devtools.send("Page.setWebLifecycleState", { state: "active" })
    for (const page of [copy, first]) await refresh(page)
  })

  test("stay signed in though they are never on the site at the same time", async () => {
    const { first, copy } = await openTwo()
    for (const [busy, away] of [
      [first, copy],
      [copy, first],
      [first, copy],
    ]) {
      await away.goto(unlisted)
      await comeBack(busy)
      await refresh(busy, 3)
    }
  })

  test("sign out together", async () => {
    const { first, copy } = await openTwo()
    await first.evaluate(() => client.logout())
    await copy.waitForFunction(() => client.me === null && sessionStorage.length === 0)
    expect(await whoIs(copy)).toBeUndefined()
  })

  test("leave nothing that another tab could sign in with", async () => {
    const { context, first } = await openTwo()
    await refresh(first)
    const ticket = JSON.parse(await first.evaluate(() => Object.values(sessionStorage)[0]))
    const stranger = await context.newPage()
    await comeBack(stranger)
    expect(await whoIs(stranger)).toBeUndefined()
    const left = await stranger.evaluate(() => JSON.stringify(localStorage))
    for (const secret of [ticket.accessToken, ticket.refreshToken, ticket.copyKey])
      expect(left).not.toContain(secret)
  })
})
