// Holds the commands, and the stand-in that their other tests use, against the real wrangler. Nothing here is remote.
import { execFileSync } from "node:child_process"
import { readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, onTestFinished, test } from "vitest"
import { run as deploy } from "../../src/cli/deploy.ts"
import { LOCATIONS } from "../../src/cli/location.ts"
import { run as recover } from "../../src/cli/recover.ts"
import { findWorker, query } from "../../src/cli/wrangler.ts"
import { createAccount, createProject, printedBy } from "../cli/account.ts"
import { startAt } from "../project/formats.ts"
import { logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"

const node = (args, env) =>
  execFileSync(process.execPath, args, { encoding: "utf8", env: { ...process.env, ...env } })
const wrangler = (args, env) => node(["node_modules/wrangler/bin/wrangler.js", ...args], env)

test("this repository's service passes a dry run", () => {
  expect(node(["src/cli/main.ts", "deploy", "--dry-run"])).toMatch(
    /env\.DB.*D1 Database.*--dry-run: exiting/s,
  )
})

test("wrangler takes each call that a deploy makes, as a dry run or on the local database", async () => {
  const account = createAccount()
  const first = await account.run(deploy, ["--wait", "0"])
  account.change({ secrets: undefined })
  const again = await account.run(deploy, ["--wait", "0"])
  const callOf = ({ calls, steps }, step) => calls[steps.indexOf(step)]
  const locally = (args) => args.map((arg) => (arg === "--remote" ? "--local" : arg))

  const upload = callOf(first, "deploy")
  const report = join(dirname(account.configFile), "report.jsonl")
  writeFileSync(upload[upload.indexOf("--secrets-file") + 1], JSON.stringify(account.secrets()))
  const output = wrangler([...upload, "--dry-run"], { WRANGLER_OUTPUT_FILE_PATH: report })
  expect(output).toContain("env.AUTH_SECRET")
  expect(output).not.toContain(account.secrets().AUTH_SECRET.slice(0, 16))
  expect(readFileSync(report, "utf8")).toMatch(/"type":"deploy".*"version_id":null/)

  expect(wrangler(locally(callOf(first, "d1 migrations")))).toContain("0000_initial.sql")
  const queries = again.calls.filter((args) => args[1] === "execute")
  const rows = queries.map((args) => JSON.parse(wrangler(locally(args)))[0].results)
  expect(rows).toEqual([[{ needs_setup: 1 }], []])
})

test("wrangler still has the flags and the wording that the stand-in copies", () => {
  expect(wrangler(["secret", "list", "--help"])).toMatch(/--format.*"json"/s)
  expect(wrangler(["secret", "bulk", "--help"]).replace(/\s+/g, " ")).toMatch(/null.*to delete.*stdin/)
  expect(wrangler(["d1", "create", "--help"])).toContain(LOCATIONS.map((name) => `"${name}"`).join(", "))
  const source = readFileSync("node_modules/wrangler/wrangler-dist/cli.js", "utf8")
  const phrases = [
    /isWorkerNotFoundError\(e\)\) throw new UserError\S*`Worker "\$\{scriptName\}".{0,60} not found\./,
    /Couldn't find a D1 DB named '/,
    /Couldn't find an auto-provisioned D1 DB named '/,
    /In a non-interactive environment, it's necessary to set a CLOUDFLARE_API_TOKEN/,
    /unable to select one in non-interactive mode/,
    /version_id: result\.versionId,\s+targets: result\.targets/,
    /` \(custom domain/,
  ]
  expect(phrases.filter((phrase) => !phrase.test(source))).toEqual([])
})

test("recover --local gives a link that takes the administrator's account back", async () => {
  const { folder, configFile: config } = createProject()
  const state = join(folder, "state")
  const place = ["--local", "--persist-to", state]
  wrangler(["d1", "migrations", "apply", "DB", "--config", config, ...place])
  const before = await startAt({ now: Date.now() }, state)
  const { id } = await setUpAdmin(before.call).finally(before.stop)

  const printed = await printedBy(recover, ["--config", config, ...place])
  const [, token] = /http:\/\/localhost:\d+\/auth\/console\/setup\?token=(\w+)$/.exec(printed)
  const tickets = await query(findWorker({ config }), "DB", "select purpose from auth_tickets", place)
  expect(tickets).toEqual([{ purpose: "recover" }])

  const { call, stop } = await startAt({ now: Date.now() }, state)
  onTestFinished(stop)
  const body = { token, username: "root", password: `not ${PASSWORD}` }
  await must(call("POST", "/auth/setup", { body }))
  expect((await logIn(call, "root", body.password)).user.id).toBe(id)
  expect((await call("POST", "/auth/setup", { body })).code).toBe("forbidden")
})
