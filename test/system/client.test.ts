import { createServer } from "node:http"
import { setTimeout as sleep } from "node:timers/promises"
import { build } from "esbuild"
import { afterAll, beforeAll, expect, test } from "vitest"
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
    vars: { CORS_ORIGINS: allowed, CORS_CREDENTIALS: true, ACCESS_TOKEN_SECONDS: 2 },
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
