import { readFileSync } from "node:fs"
import { stripVTControlCharacters } from "node:util"
import { Log, LogLevel } from "miniflare"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import { logIn, must, PASSWORD, SECRETS } from "../support/http.ts"
import { startService } from "../support/service.ts"

// The optional bindings, as workerd and Miniflare provide them.

const LIMIT = 4
let service, call
let logged = ""

beforeAll(async () => {
  const worker = {
    email: { send_email: [{ name: "EMAIL", allowed_sender_addresses: ["accounts@shop.example"] }] },
    ratelimits: { RATE_LIMITER: { namespace_id: "1001", simple: { limit: LIMIT, period: 60 } } },
  }
  const log = new Log(LogLevel.INFO)
  log.log = (message) => {
    logged += `${stripVTControlCharacters(message)}
`
  }
  const vars = { MAIL_FROM: "accounts@shop.example", PUBLIC_URL: "https://shop.example" }
  service = await startService({ vars, worker, shared: { log } })
  call = service.call
})
afterAll(() => service.stop())

test("a reset link goes out through send_email, and works", async () => {
  const email = "root@example.com"
  await must(
    call("POST", "/auth/setup", {
      body: { token: SECRETS.SETUP_TOKEN, username: "root", password: PASSWORD, email },
    }),
  )
  await must(call("POST", "/auth/password/forgot", { body: { email } }))
  const [, file] = await vi.waitUntil(() => /Text: (.+)/.exec(logged), { timeout: 30_000 })
  expect(logged).toMatch(/From: accounts@shop.example\s+To: root@example.com\s+Subject: Reset your password/)

  const [, token] = /https:\/\/shop.example\/auth\/console\/reset#token=(\S+)/.exec(
    readFileSync(file, "utf8"),
  )
  await must(call("POST", "/auth/password/reset", { body: { token, newPassword: "seven lanterns drift" } }))
  expect((await logIn(call, "root", "seven lanterns drift")).user.email).toBe(email)
})

test("the rate-limit binding turns one address's flood away before D1 counts it", async () => {
  const from = (address) => service.from(address)("POST", "/auth/email/verify", { body: { token: "any" } })
  // Its windows follow the wall clock, so the flood may straddle two.
  const flood = await Promise.all(Array.from({ length: 3 * LIMIT }, () => from("192.0.2.1")))
  const admitted = flood.filter(({ status }) => status !== 429).length
  expect(admitted).toSatisfy((count) => count >= LIMIT && count <= 2 * LIMIT)
  const db = await service.miniflare.getD1Database("DB")
  expect(await db.prepare("select count from auth_counters where key like '%192.0.2.1'").first("count")).toBe(
    admitted,
  )
  expect((await from("192.0.2.2")).status).toBe(400)
})
