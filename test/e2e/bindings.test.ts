import { readFileSync } from "node:fs"
import { stripVTControlCharacters } from "node:util"
import { Log, LogLevel } from "miniflare"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import { bundleWorker, migrate, startWorkerd } from "../../scripts/workerd.ts"
import { caller, logIn, must, PASSWORD, SECRETS } from "../support/http.ts"
import { storage } from "../support/service.ts"

// The optional bindings, as workerd and Miniflare provide them.

const LIMIT = 4
let miniflare, call
let logged = ""

beforeAll(async () => {
  const worker = {
    name: "portcullis",
    script: await bundleWorker("src/worker.ts"),
    ...storage({ MAIL_FROM: "accounts@shop.example", PUBLIC_URL: "https://shop.example" }),
    email: { send_email: [{ name: "EMAIL", allowed_sender_addresses: ["accounts@shop.example"] }] },
    ratelimits: { RATE_LIMITER: { namespace_id: "1001", simple: { limit: LIMIT, period: 60 } } },
  }
  const log = new Log(LogLevel.INFO)
  log.log = (message) => {
    logged += `${stripVTControlCharacters(message)}
`
  }
  miniflare = startWorkerd([worker], { log })
  await migrate(await miniflare.getD1Database("DB"))
  const { origin } = await miniflare.unsafeGetDirectURL("portcullis")
  call = caller((path, init) => fetch(origin + path, init))
})
afterAll(() => miniflare.dispose())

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
  const from = (address) =>
    call("POST", "/auth/email/verify", { body: { token: "any" }, headers: { "CF-Connecting-IP": address } })
  // Its windows follow the wall clock, so the flood may straddle two.
  const flood = await Promise.all(Array.from({ length: 3 * LIMIT }, () => from("192.0.2.1")))
  const admitted = flood.filter(({ status }) => status !== 429).length
  expect(admitted).toSatisfy((count) => count >= LIMIT && count <= 2 * LIMIT)
  const db = await miniflare.getD1Database("DB")
  expect(await db.prepare("select count from auth_counters where key like '%192.0.2.1'").first("count")).toBe(
    admitted,
  )
  expect((await from("192.0.2.2")).status).toBe(400)
})
