import { existsSync } from "node:fs"
import { dirname, resolve } from "node:path"
import type { Binding, Config } from "./config.ts"
import { holdsOurMigrations } from "./migrations.ts"

const NODE_COMPAT_BY_DEFAULT_FROM = "2026-08-04"

/** The database that an earlier run gave the migrations to. */
export function findDatabase(config: Config, name: string | undefined): Binding | undefined {
  const found = config
    .bindings("d1_databases")
    .filter((database) => holdsOurMigrations(dirname(config.path), database))
  return found.find(({ binding }) => binding === (name ?? "DB")) ?? (name ? undefined : found[0])
}

export function bindDatabase(config: Config, binding: string): Binding {
  const databases = config.bindings("d1_databases")
  const existing = databases.find((database) => database.binding === binding)
  if (existing) return existing
  checkFree(config, binding, "--database")

  // Wrangler applies a whole folder, so a new database must not share one that belongs to something else.
  const project = dirname(config.path)
  const isTaken = existsSync(resolve(project, "migrations")) && !holdsOurMigrations(project, { binding })
  const worker = [config.topLevel("name") || "worker", config.env].filter(Boolean).join("-")
  const database = {
    binding,
    database_name: `${worker}-${databases.length > 0 ? "portcullis" : "db"}`,
    migrations_dir: databases.length > 0 || isTaken ? "portcullis-migrations" : "migrations",
  }
  config.add(["d1_databases"], database, `D1 binding ${binding}`)
  return database
}

export function bindCache(config: Config, binding: string): void {
  if (config.bindings("kv_namespaces").some((cache) => cache.binding === binding)) return
  checkFree(config, binding, "--cache")
  config.add(["kv_namespaces"], { binding }, `KV binding ${binding}`)
}

export function enableNodeCompat(config: Config): void {
  const inherited = config.list(["compatibility_flags"], "top level")
  const ownFlags = config.get("compatibility_flags")
  const flags = ownFlags === undefined ? inherited : config.list(["compatibility_flags"])
  if (flags.includes("no_nodejs_compat")) {
    throw new Error(`Portcullis needs node:crypto. Take no_nodejs_compat out of ${config.path}.`)
  }
  const date = config.get("compatibility_date") ?? config.topLevel("compatibility_date")
  if (typeof date === "string" && date >= NODE_COMPAT_BY_DEFAULT_FROM) return
  if (flags.includes("nodejs_compat") || flags.includes("nodejs_compat_v2")) return
  // An environment's own list replaces the inherited one.
  const missing = ownFlags === undefined ? [...inherited, "nodejs_compat"] : ["nodejs_compat"]
  for (const flag of missing) config.add(["compatibility_flags"], String(flag), `flag ${flag}`)
}

/** Once a project lists its secrets, wrangler drops the local ones that are not listed. */
export function requireSecrets(config: Config, names: string[]): void {
  if (config.get("secrets") === undefined) return
  const listed = config.list(["secrets", "required"])
  for (const name of names.filter((name) => !listed.includes(name))) {
    config.add(["secrets", "required"], name, `required secret ${name}`)
  }
}

function checkFree(config: Config, name: string, flag: string): void {
  const user = config.sectionBinding(name)
  if (user)
    throw new Error(`${config.path} already uses the name ${name} in ${user}. Choose another with ${flag}.`)
}
