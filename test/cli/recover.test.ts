import { expect, test } from "vitest"
import { run as deploy } from "../../src/cli/deploy.ts"
import { run } from "../../src/cli/recover.ts"
import { sha256 } from "../../src/secrets.ts"
import { createAccount } from "./account.ts"

// test/authn/recovery.test.ts redeems such tickets, and test/system/deploy.test.ts does both with the real wrangler.

test("stores the hash of the newest link's token, and shows the token to the user alone", async () => {
  const account = createAccount()
  await account.run(deploy, ["--wait", "0"])
  expect((await account.run(run)).printed).toContain("<the service's address>/auth/console/setup?token=")

  const started = Date.now()
  const { printed, calls } = await account.run(run, ["--url", "https://shop.example"])
  const [, token] = /https:\/\/shop.example\/auth\/console\/setup\?token=(\w{64})$/.exec(printed)
  const tickets = account.sql("select * from auth_tickets")
  expect(tickets).toMatchObject([{ hash: sha256(token), purpose: "recover", user_id: null }])
  expect(tickets[0].expires_at - 30 * 60_000).toSatisfy((issued) => issued >= started && issued <= Date.now())
  expect(calls[0]).toContain("--remote")
  expect(calls.join()).not.toContain(token)
})

test("the links of deploy and recover follow AUTH_PREFIX", async () => {
  const account = createAccount({}, { vars: { AUTH_PREFIX: "_id/" } })
  expect((await account.run(deploy, ["--wait", "0"])).printed).toContain("/_id/console/setup?token=")
  expect((await account.run(run)).printed).toContain("/_id/console/setup?token=")
})

test.each([
  [[], "Couldn't find a D1 DB"],
  [["--persist-to", "state"], "goes with --local"],
])("prints no link when %j cannot work", async (args, reason) => {
  const { printed } = await createAccount().run(run, args)
  expect(printed).toMatch(/^FAILED/)
  expect(printed).toContain(reason)
})
