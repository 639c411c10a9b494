import { rmSync } from "node:fs"
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest"
import { run as rotateSecret } from "../../src/cli/rotate-secret.ts"
import { run as signingKeys } from "../../src/cli/signing-keys.ts"
import { logIn, must, PASSWORD, SECRETS, setUpAdmin } from "../support/http.ts"
import { startService } from "../support/service.ts"
import { enrol } from "../support/totp.ts"
import { createAccount, printedBy } from "./account.ts"

/** The service, with the secrets that the pretend account holds at the time of each request. */
const source = `
  import worker from "./src/worker.ts"
  export default {
    async fetch(request, env, context) {
      const secrets = await (await env.ACCOUNT.fetch("http://account.invalid")).json()
      return worker.fetch(request, { ...env, ...secrets }, context)
    },
  }`
const OUTAGE = "A request to the Cloudflare API failed."

let service, admin, key, flags
let liveSecrets = () => ({ AUTH_SECRET: SECRETS.AUTH_SECRET })

beforeAll(async () => {
  const serviceBindings = { ACCOUNT: () => Response.json(liveSecrets()) }
  service = await startService({
    entry: { source },
    vars: { RECENT_SIGN_IN_SECONDS: 600 },
    worker: { serviceBindings },
  })
  admin = await setUpAdmin(service.call)
  const body = { name: "rotation", permissions: ["sys:key:*"] }
  ;({ key } = await must(service.call("POST", "/auth/keys", { token: admin.token, body })))
  admin.recoveryCodes = (await enrol(service.call, admin.token, Date.now())).recoveryCodes
  flags = ["--url", service.url]
})
afterAll(() => service.stop())

/** An account that takes the service's secrets over from the last test's. */
function takeOver({ isLinked = true } = {}) {
  const secrets = liveSecrets()
  const account = createAccount({ secrets })
  vi.stubEnv("PORTCULLIS_TOKEN", key)
  if (isLinked) liveSecrets = account.secrets
  onTestFinished(() => {
    const last = liveSecrets()
    liveSecrets = () => last
  })
  return {
    ...account,
    old: secrets.AUTH_SECRET,
    rotate: (fault) => account.run(rotateSecret, [...flags, "--wait", "0"], fault),
  }
}

async function expectNothingLost() {
  const { call } = service
  expect((await call("GET", "/auth/health")).code).toBe("ok")
  expect((await call("GET", "/auth/me", { token: admin.token })).code).toBe("ok")
  // A wrong code, rather than a fault, shows that the second factor's secret still opens.
  const body = { username: "root", password: PASSWORD, code: "000000" }
  expect((await call("POST", "/auth/login", { body })).status).toBeLessThan(500)
  expect((await logIn(call, "root", PASSWORD, { code: admin.recoveryCodes.pop() })).user.id).toBe(admin.id)
}

describe("rotate-secret", () => {
  test("ends with one new secret, which is saved and was never shown or on a command line", async () => {
    const account = takeOver()
    const { printed, calls, steps } = await account.rotate()
    const { AUTH_SECRET, ...others } = account.secrets()
    expect(printed).toContain("AUTH_SECRET is replaced")
    expect(steps).toEqual(["secret list", "secret bulk", "secret bulk"])
    expect([AUTH_SECRET === account.old, others]).toEqual([false, {}])
    expect(Object.values(account.saved())).toEqual([AUTH_SECRET])
    expect(printed + calls.join()).not.toContain(AUTH_SECRET)
    await expectNothingLost()
  })

  test.each([
    ["just after the next secret is set", { at: 2, afterwards: true }],
    ["just before the old one is dropped", { at: 3 }],
  ])("stopped %s, it harms nothing and goes on with the same secret", async (_, fault) => {
    const account = takeOver()
    expect((await account.rotate({ ...fault, error: OUTAGE })).printed).toContain("FAILED")
    const { AUTH_SECRET_NEXT } = account.secrets()
    await expectNothingLost()
    await account.rotate()
    expect(account.secrets()).toEqual({ AUTH_SECRET: AUTH_SECRET_NEXT })
    await expectNothingLost()
  })

  test("keeps the old secret when the service does not show the new one, and never replaces another's", async () => {
    const account = takeOver({ isLinked: false })
    expect((await account.rotate()).printed).toMatch(/FAILED: .*name the same Worker/)
    const secrets = account.secrets()
    expect(secrets.AUTH_SECRET).toBe(account.old)

    rmSync(account.home, { recursive: true })
    expect((await account.rotate()).printed).toContain("FAILED: A rotation that began elsewhere")
    expect(account.secrets()).toEqual(secrets)
  })

  test("changes nothing when the listing fails or the token is refused", async () => {
    const account = takeOver()
    expect((await account.rotate({ at: 1, error: OUTAGE })).printed).toContain(OUTAGE)
    vi.stubEnv("PORTCULLIS_TOKEN", "wrong")
    expect((await account.rotate()).printed).toContain("Check PORTCULLIS_TOKEN")
    expect([account.secrets(), account.saved()]).toEqual([{ AUTH_SECRET: account.old }, {}])
  })
})

test("signing-keys lists, rotates and retires, and the session goes on", async () => {
  takeOver()
  const { call } = service
  const keys = (...args) => printedBy(signingKeys, [...flags, ...args])
  const [, first] = /^(\S+) +signing .*Z$/.exec(await keys())
  expect(await keys("--rotate")).toMatch(new RegExp(`signing.*\n${first} +verifying .*good until`))
  expect((await call("GET", "/auth/me", { token: admin.token })).code).toBe("ok")

  expect(await keys("--retire=none")).toContain("FAILED: There is no such key")
  expect(await keys("--retire=")).toContain("FAILED")
  expect(await keys(`--retire=${first}`)).toContain(`${first}  retired`)
  expect((await call("GET", "/auth/me", { token: admin.token })).code).toBe("token_invalid")
  expect((await call("POST", "/auth/refresh", { body: { refreshToken: admin.refreshToken } })).code).toBe(
    "ok",
  )
})
