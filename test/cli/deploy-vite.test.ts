import { writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, test } from "vitest"
import { run as deploy } from "../../src/cli/deploy.ts"
import { createAccount } from "./account.ts"

/** A Vite project whose build is this script. test/system/examples.test.ts runs the real plugin. */
function viteAccount(build, config) {
  const account = createAccount({}, config)
  const write = (name, text) => writeFileSync(join(dirname(account.configFile), name), text)
  write("vite.config.ts", 'import { cloudflare } from "@cloudflare/vite-plugin"')
  write("package.json", JSON.stringify({ scripts: { build: "node build.cjs" } }))
  write("build.cjs", build)
  return account
}
const building = (name) => `const fs = require("node:fs")
fs.mkdirSync(".wrangler/deploy", { recursive: true })
fs.writeFileSync(".wrangler/deploy/config.json", '{"configPath":"../../built.json"}')
fs.writeFileSync("built.json", JSON.stringify({ name: ${name} }))`

test("a Vite project is built for its environment, and the build is what wrangler deploys", async () => {
  const env = { staging: { d1_databases: [{ binding: "DB", database_name: "staging" }] } }
  const account = viteAccount(building('"shop-" + process.env.CLOUDFLARE_ENV'), { env })
  const { printed, calls, steps } = await account.run(deploy, ["--wait", "0", "--env", "staging"])
  expect(printed).toContain("Deployed shop-staging")
  expect(calls[steps.indexOf("deploy")]).toEqual([
    "deploy",
    "--secrets-file",
    expect.any(String),
    "--env",
    "staging",
  ])
})

test.each([
  ["process.exit(1)", '"npm run build" failed'],
  ["", "must build the Worker with Cloudflare's Vite plugin"],
  [building('"other"'), "built Worker other, but the wrangler file names shop"],
])("a bad build is named, and the account is not touched (%#)", async (build, cause) => {
  const { printed, calls } = await viteAccount(build).run(deploy)
  expect([printed, calls]).toEqual([expect.stringContaining(cause), []])
})

test.each([
  [undefined, true],
  [["/api/*"], true],
  [["/auth/*"], false],
  [true, false],
])("with run_worker_first of %j, the warning of a hidden console is %s", async (run_worker_first, warns) => {
  const assets = { directory: ".", not_found_handling: "single-page-application", run_worker_first }
  const { printed } = await createAccount({}, { assets }).run(deploy, ["--dry-run"])
  expect(printed.includes("in place of the console")).toBe(warns)
})
