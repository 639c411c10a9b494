// Stands in for wrangler's executable. It records each call, and keeps a pretend Cloudflare account in the folder
// named by STAND_IN_ACCOUNT. test/system/deploy.test.ts holds its flags and wording against the real one.
import { appendFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"

const folder = process.env.STAND_IN_ACCOUNT
const [stateFile, databaseFile] = [join(folder, "account.json"), join(folder, "d1.sqlite")]
const account = JSON.parse(readFileSync(stateFile, "utf8"))
const args = process.argv.slice(2)
const flag = (name) => (args.includes(name) ? args[args.indexOf(name) + 1] : undefined)

function fail(message) {
  console.error(`\u001b[31m✘ [ERROR]\u001b[0m \u001b[1m${message}\u001b[0m`)
  process.exit(1)
}

function openDatabase() {
  if (!existsSync(databaseFile)) fail("Couldn't find a D1 DB named 'shop' (bound as 'DB') in the API.")
  return new DatabaseSync(databaseFile)
}

const commands = {
  "secret list"() {
    if (!account.secrets)
      fail('Worker "shop" not found.\n\nIf this is a new Worker, run `wrangler deploy` first.')
    const list = Object.keys(account.secrets).map((name) => ({ name, type: "secret_text" }))
    console.log(`A notice that comes first.\n${JSON.stringify(list, null, 2)}`)
  },

  "secret bulk"() {
    const changed = Object.entries({ ...account.secrets, ...JSON.parse(readFileSync(0, "utf8")) })
    account.secrets = Object.fromEntries(changed.filter(([, value]) => value !== null))
  },

  "d1 list"() {
    account.signedOut = false
  },

  "d1 create"() {
    if (existsSync(databaseFile)) fail("A database with that name already exists")
    appendFileSync(databaseFile, "")
  },

  "d1 migrations"() {
    const db = openDatabase()
    const files = readdirSync("migrations").filter((name) => name.endsWith(".sql"))
    const pending = files.slice(account.migrations ?? 0)
    db.exec(
      `begin; ${pending.map((file) => readFileSync(join("migrations", file), "utf8")).join(";")}; commit`,
    )
    account.migrations = files.length
  },

  "d1 execute"() {
    const db = openDatabase()
    const statements = flag("--command").split("; ")
    console.log(
      JSON.stringify(
        statements.map((sql) => ({ results: db.prepare(sql).all() })),
        null,
        2,
      ),
    )
  },

  deploy() {
    if (args.includes("--dry-run")) return
    const file = flag("--secrets-file")
    if (file && statSync(file).mode & 0o077) fail("Others can read the secrets file.")
    account.secrets = { ...account.secrets, ...(file && JSON.parse(readFileSync(file, "utf8"))) }
    appendFileSync(databaseFile, "")
    const targets = account.targets ?? ["https://shop.example.workers.dev", "schedule: 17 * * * *"]
    const entries = [{ type: "wrangler-session" }, { type: "deploy", version_id: "v1", targets }]
    appendFileSync(
      process.env.WRANGLER_OUTPUT_FILE_PATH,
      entries.map((entry) => `${JSON.stringify(entry)}\n`).join(""),
    )
  },
}

const name = Object.keys(commands).find((command) => args.join(" ").startsWith(command))
const calls = join(folder, "calls.jsonl")
appendFileSync(calls, `${JSON.stringify({ name, args })}\n`)

// A fault is `{ at, error or output, afterwards? }`, where `at` counts the calls.
const { fault } = account
const isDue = fault?.at === readFileSync(calls, "utf8").trim().split("\n").length
if (account.signedOut && name !== "d1 list") {
  fail("In a non-interactive environment, it's necessary to set a CLOUDFLARE_API_TOKEN environment variable.")
}
if (!isDue || fault.afterwards) commands[name]()
writeFileSync(stateFile, JSON.stringify(account))
if (isDue && fault.error) fail(fault.error)
if (isDue) console.log(fault.output)
