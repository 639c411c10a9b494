import { setTimeout as sleep } from "node:timers/promises"
import { afterAll, beforeAll, test } from "vitest"
import { launchBrowser } from "../support/browser.ts"
import { logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { freePort } from "../support/loopback.ts"
import { startProxy } from "../support/proxies.ts"
import { startService } from "../support/service.ts"
import { fill, press, seeHeading, signIn } from "./console-support.ts"
import { startExpressApp } from "./express-app.ts"

const REVOCATION_SECONDS = 2
const WORK_SECONDS = 60
const ROUNDS = 6
const ANOTHER_CONTINENT_MS = 200

/** Chromium resolves every name under localhost to loopback, so the hosts can share a cookie as deployed ones do. */
const named = (host, url) => url.replace("127.0.0.1", `${host}.site.localhost`)

let app, service, nginx, browser
beforeAll(async () => {
  app = await startExpressApp()
  const port = await freePort()
  service = await startService({
    port,
    edge: { d1Ms: ANOTHER_CONTINENT_MS },
    vars: {
      UPSTREAM: app.url,
      ACCESS_TOKEN_SECONDS: 5,
      REVOCATION_SECONDS,
      COOKIE_DOMAIN: "site.localhost",
      LOGIN_URL: named("auth", `http://127.0.0.1:${port}/auth/console/login`),
    },
  })
  await setUpAdmin(service.call)
  await asAdmin("PUT", "/rules", { rules: [{ pattern: "/**", chain: "authc" }] })
  nginx = await startProxy("nginx", service.url, app.url)
  browser = await launchBrowser()
})
afterAll(async () => {
  await browser?.close()
  await nginx?.stop()
  await service?.stop()
  app?.stop()
})

/** Signs in each time, since a token lasts five seconds. */
async function asAdmin(method, path, body) {
  const { accessToken: token } = await logIn(service.call, "root")
  return must(service.call(method, `/auth/admin${path}`, { token, body }))
}

test.concurrent.for(["gateway", "nginx"])(
  "with a five-second token, a user works for a minute in an Express app behind the %s, until they are locked",
  { timeout: 240_000 },
  async (way, { expect }) => {
    const origin = named(way, way === "nginx" ? nginx.url : service.url)
    const user = await asAdmin("POST", "/users", { username: way, password: PASSWORD })
    const answered = (path) =>
      app.answered.filter((each) => each.user === way && each.path === path).map(({ status }) => status)
    const context = await browser.newContext()
    const page = await context.newPage()
    const seen = () => page.evaluate(() => window.seen)

    const deepLink = `${origin}/app?x=1#/orders/42`
    await page.goto(deepLink)
    await signIn(page, way)
    await seeHeading(page, "Orders")
    expect(page.url()).toBe(deepLink)

    await page.waitForFunction(() => window.seen)
    for (let round = 0; round < ROUNDS; round++) {
      const before = await seen()
      await sleep((WORK_SECONDS / ROUNDS) * 1000)
      const after = await seen()
      expect(after.failures).toEqual([])
      for (const kind of ["polls", "events", "echoes"])
        expect(after[kind], kind).toBeGreaterThan(before[kind])
    }

    const second = await context.newPage()
    await second.goto(`${origin}/app`)
    expect(answered("/static/app.js")).toEqual([200, 304])
    await fill(second, { Note: "kept" })
    await press(second, "Save")
    await second.waitForURL(`${origin}/saved`)
    expect(await second.textContent("body")).toBe(`${way} has note=kept`)

    await asAdmin("PATCH", `/users/${user.id}`, { status: "locked" })
    await sleep(REVOCATION_SECONDS * 1000)
    expect(await page.evaluate(async () => (await fetch("/poll")).status)).toBeOneOf([401, 403])
    const served = answered("/poll").length
    // A connection that is already open lasts until the app ends it. None can be opened again.
    await page.waitForFunction(() =>
      ["stream", "socket"].every((kind) => window.seen.failures.includes(kind)),
    )
    expect(answered("/poll").length).toBe(served)
  },
)
