import {
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { onTestFinished, vi } from "vitest"
import { ROOT } from "../../scripts/workerd.ts"

export const CONFIG = {
  name: "shop",
  main: join(ROOT, "src/worker.ts"),
  compatibility_date: "2026-12-01",
  d1_databases: [{ binding: "DB", database_name: "shop", migrations_dir: join(ROOT, "migrations") }],
  kv_namespaces: [{ binding: "CACHE" }],
}

/** A package user's project, in a folder that lasts for one test. */
export function createProject(config = {}) {
  const folder = mkdtempSync(join(tmpdir(), "portcullis-project-"))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"))
  const configFile = join(folder, "wrangler.jsonc")
  writeFileSync(configFile, `// The shop\n${JSON.stringify({ ...CONFIG, ...config })}`)
  return { folder, configFile }
}

/** What a command prints, with a failure as its last line. */
export async function printedBy(run, args) {
  const lines = []
  const spy = vi.spyOn(console, "log").mockImplementation((line) => lines.push(line))
  await run(args).catch((error) => lines.push(`FAILED: ${error.message}`))
  spy.mockRestore()
  return lines.join("\n")
}

/** A project whose wrangler is the stand-in, with the pretend account in this state. */
export function createAccount(state = {}, config = {}) {
  const { folder, configFile } = createProject(config)
  const [stateFile, callsFile, home] = ["account.json", "calls.jsonl", "home"].map((name) =>
    join(folder, name),
  )
  vi.stubEnv("PORTCULLIS_WRANGLER", join(ROOT, "test/cli/wrangler-stand-in.mjs"))
  vi.stubEnv("PORTCULLIS_HOME", home)
  vi.stubEnv("STAND_IN_ACCOUNT", folder)
  onTestFinished(() => void vi.unstubAllEnvs())
  writeFileSync(stateFile, JSON.stringify(state))
  const read = () => JSON.parse(readFileSync(stateFile, "utf8"))
  const change = (changes) => writeFileSync(stateFile, JSON.stringify({ ...read(), ...changes }))

  return {
    configFile,
    home,
    change,
    secrets: () => read().secrets,

    /** Gives `{ printed, calls, steps }` for this run alone. */
    async run(command, args = [], fault = undefined) {
      writeFileSync(callsFile, "")
      change({ fault })
      const printed = await printedBy(command, ["--config", configFile, ...args])
      const lines = readFileSync(callsFile, "utf8").split("\n").filter(Boolean)
      const calls = lines.map((line) => JSON.parse(line))
      return { printed, calls: calls.map(({ args }) => args), steps: calls.map(({ name }) => name) }
    },

    sql(text) {
      const db = new DatabaseSync(join(folder, "d1.sqlite"))
      const rows = db.prepare(text).all()
      db.close()
      return rows
    },

    /** The saved files' contents, by name. */
    saved(worker = "shop") {
      const names = existsSync(join(home, worker)) ? readdirSync(join(home, worker)) : []
      return Object.fromEntries(names.map((name) => [name, readFileSync(join(home, worker, name), "utf8")]))
    },
  }
}
