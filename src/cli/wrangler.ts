import { spawn } from "node:child_process"
import { once } from "node:events"
import { createRequire } from "node:module"
import { dirname, join, resolve } from "node:path"
import { text } from "node:stream/consumers"
import { stripVTControlCharacters } from "node:util"
import type { Assets } from "./assets.ts"

// Everything that touches a Cloudflare account goes through the project's own wrangler.

export const workerFlags = {
  config: { type: "string", short: "c" },
  env: { type: "string", short: "e" },
} as const

export const workerHelp = `  --config <file>             The Worker's wrangler file (default: the one wrangler finds)
  --env <name>                One of its environments`

/** The part of wrangler's resolved configuration that matters here. */
interface Config {
  name?: string
  configPath?: string
  vars: Record<string, unknown>
  preview_urls?: boolean
  assets?: Assets
  compatibility_flags: string[]
  durable_objects: { bindings: { name: string; class_name: string; script_name?: string }[] }
  migrations: { new_classes?: string[]; new_sqlite_classes?: string[]; renamed_classes?: { to: string }[] }[]
  exports?: object
  d1_databases: { binding: string; database_name?: string }[]
}

export interface Worker {
  name: string
  vars: Config["vars"]
  /** Unless the file turns them off, they are as the account last had them. */
  mayHavePreviews: boolean
  compatibilityFlags: string[]
  assets: Assets | undefined
  /** The folder of its wrangler file. */
  project: string
  /** The names of its D1 bindings. */
  databases: string[]
  /** By binding. */
  databaseNames: Record<string, string | undefined>
  /** The class that is bound as PASSWORD_HASHER, if nothing in the file has Cloudflare create it. */
  undeclaredHasher: string | undefined
  /** Wrangler's script, and the flags that point it at this Worker. */
  script: string
  flags: string[]
  /** Where wrangler runs, if not here. */
  cwd?: string
}

class WranglerError extends Error {}

/** Has wrangler read the configuration, so that formats and environments mean here what they mean there. */
export function findWorker({ config, env }: { config?: string; env?: string }): Worker {
  const load = createRequire(resolve(config ?? "wrangler.toml"))
  let manifest: string
  try {
    manifest = load.resolve("wrangler/package.json")
  } catch {
    throw new Error("This project has no wrangler. Add it with: npm install --save-dev wrangler")
  }
  checkNode(load(manifest).engines?.node)
  const found: Config = load("wrangler").unstable_readConfig({ config, env }, { hideWarnings: true })
  if (!found.configPath) throw new Error("There is no wrangler file here. Name one with --config.")
  if (!found.name) throw new Error(`${found.configPath} gives the Worker no name.`)
  return {
    name: found.name,
    vars: found.vars,
    mayHavePreviews: found.preview_urls !== false,
    compatibilityFlags: found.compatibility_flags,
    assets: found.assets,
    project: dirname(resolve(found.configPath)),
    databases: found.d1_databases.map(({ binding }) => binding),
    databaseNames: Object.fromEntries(found.d1_databases.map((one) => [one.binding, one.database_name])),
    undeclaredHasher: undeclaredHasher(found),
    script: process.env.PORTCULLIS_WRANGLER || join(dirname(manifest), "bin/wrangler.js"),
    flags: [...(config ? ["--config", config] : []), ...(env ? ["--env", env] : [])],
  }
}

function undeclaredHasher({ durable_objects, migrations, exports }: Config): string | undefined {
  const bound = durable_objects.bindings.find(
    ({ name, script_name }) => name === "PASSWORD_HASHER" && !script_name,
  )
  const declared = migrations.flatMap(
    ({ new_classes = [], new_sqlite_classes = [], renamed_classes = [] }) => [
      ...new_classes,
      ...new_sqlite_classes,
      ...renamed_classes.map(({ to }) => to),
    ],
  )
  return bound && ![...declared, ...Object.keys({ ...exports })].includes(bound.class_name)
    ? bound.class_name
    : undefined
}

/** On too old a Node, loading wrangler fails with a message that gives no hint of the cause. */
function checkNode(range = ""): void {
  const [, oldest] = /^>=\s*([\d.]+)$/.exec(range) ?? []
  if (oldest && process.versions.node.localeCompare(oldest, "en", { numeric: true }) < 0) {
    throw new Error(`Wrangler needs Node ${oldest} or later, and this is Node ${process.versions.node}.`)
  }
}

/** Runs wrangler on the user's terminal, where it can show progress and ask questions. */
export async function showWrangler(
  { script, flags, cwd }: Worker,
  args: string[],
  env: Record<string, string> = {},
): Promise<void> {
  const options = { stdio: "inherit", cwd, env: { ...process.env, ...env } } as const
  const [status] = await once(spawn(process.execPath, [script, ...args, ...flags], options), "close")
  if (status !== 0) throw failure(args, "")
}

/** Runs wrangler out of sight, where it asks nothing, and gives what it printed. */
export async function askWrangler({ script, flags }: Worker, args: string[], input = ""): Promise<string> {
  // Another level would hide the answer or bury it.
  const env = { ...process.env, WRANGLER_LOG: "log" }
  const child = spawn(process.execPath, [script, ...args, ...flags], { env })
  // If wrangler stops before it has read this, its status says so.
  child.stdin.on("error", () => {}).end(input)
  const [output, errors, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ])
  if (status !== 0) throw failure(args, output + errors)
  return stripVTControlCharacters(output)
}

/** The names of the Worker's secrets. Only wrangler saying that there is no such Worker counts as none. */
export async function listSecrets(worker: Worker): Promise<string[]> {
  const args = ["secret", "list", "--format", "json"]
  try {
    const output = await askSignedIn(worker, args)
    const names = parseList<{ name?: unknown } | null>(output, args).map((secret) => secret?.name)
    if (names.every((name) => typeof name === "string")) return names
    throw unreadable(args)
  } catch (error) {
    if (saidByWrangler(error, /Worker "[^"]+"( \(env: [^)]+\))? not found\./)) return []
    throw error
  }
}

/** Sets secrets, and deletes those given as null, in one change. They travel on standard input. */
export async function changeSecrets(worker: Worker, secrets: Record<string, string | null>): Promise<void> {
  await askWrangler(worker, ["secret", "bulk"], JSON.stringify(secrets))
}

/** The rows of the last statement. `place` is `--remote`, or `--local` and its flags. */
export async function query<Row>(
  worker: Worker,
  database: string,
  sql: string,
  place = ["--remote"],
): Promise<Row[]> {
  const args = ["d1", "execute", database, ...place, "--json", "--command", sql]
  const rows = parseList<{ results?: Row[] }>(await askWrangler(worker, args), args).at(-1)?.results
  if (!rows) throw unreadable(args)
  return rows
}

export function checkDatabase({ name, databases }: Worker, database: string): void {
  if (databases.includes(database)) return
  const advice =
    databases.length > 0
      ? `Choose one with --database: ${databases.join(", ")}.`
      : '"portcullis init" adds one.'
  throw new Error(`Worker ${name} has no D1 binding named ${database}. ${advice}`)
}

export function saidByWrangler(error: unknown, pattern: RegExp): boolean {
  return error instanceof WranglerError && pattern.test(error.message)
}

/** Wrangler signs in and asks which account to use only on a terminal, and then remembers both. */
async function askSignedIn(worker: Worker, args: string[]): Promise<string> {
  try {
    return await askWrangler(worker, args)
  } catch (error) {
    if (!saidByWrangler(error, /non-interactive/) || !process.stdin.isTTY) throw error
    // Any command that needs an account will do. This one changes nothing and works on an empty account.
    await showWrangler(worker, ["d1", "list"])
    return askWrangler(worker, args)
  }
}

/** Notices, such as the one about a proxy, may come before the JSON. */
function parseList<Item>(output: string, args: string[]): Item[] {
  try {
    return JSON.parse(/^\[\s*(\{.*)?^\]|^\[\]$/ms.exec(output)?.[0] ?? "")
  } catch {
    throw unreadable(args)
  }
}

function failure(args: string[], output: string): WranglerError {
  return new WranglerError(`${stripVTControlCharacters(output).trim()}\n${nameOf(args)} failed.`.trim())
}

function unreadable(args: string[]): Error {
  return new Error(`The answer of ${nameOf(args)} could not be read.`)
}

function nameOf(args: string[]): string {
  const firstFlag = args.findIndex((arg) => arg.startsWith("-"))
  return `"wrangler ${args.slice(0, firstFlag === -1 ? undefined : firstFlag).join(" ")}"`
}
