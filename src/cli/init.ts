import { existsSync } from "node:fs"
import { dirname, relative } from "node:path"
import { parseArgs } from "node:util"
import { checkPrefix, readPrefix } from "../settings/prefix.ts"
import { bindCache, bindDatabase, enableNodeCompat, findDatabase, requireSecrets } from "./init/bindings.ts"
import { openConfig } from "./init/config.ts"
import { type Change, writeAll } from "./init/files.ts"
import { basePathOf } from "./init/main-file.ts"
import { missingMigrations } from "./init/migrations.ts"
import { newProject } from "./init/new-project.ts"
import { localUrl, mountingSteps, NEW_PROJECT_STEPS } from "./init/next-steps.ts"
import { previewNotes, setSafeDefaults, usesPortcullis } from "./init/safe-defaults.ts"
import { missingSecrets, trackingNotes } from "./init/secrets.ts"
import { routeToWorker } from "./init/worker-first.ts"
import { routesUrl, setupLink } from "./service.ts"

const help = `Usage: portcullis init [options]

In an empty folder, makes a new project. In a Worker project, adds Portcullis's migrations, bindings and
local secrets. Either way it ends with a setup link. Run it again after an upgrade.

  --config <file>    The Worker's wrangler file (default: the one in this folder)
  --env <name>       Add the bindings to one of its environments
  --database <name>  The D1 binding to use or add (default: DB)
  --cache <name>     The KV binding to use or add (default: CACHE)
  --secret <name>    The secret's name (default: AUTH_SECRET)
  --prefix <path>    Where the app mounts Portcullis's routes (default: AUTH_PREFIX, or /auth)
  --url <url>        The local address for the setup link (default: wrangler's or Vite's usual one)
  --dry-run          Say what would change, and write nothing`

const flags = {
  config: { type: "string", short: "c" },
  env: { type: "string", short: "e" },
  database: { type: "string" },
  cache: { type: "string" },
  secret: { type: "string" },
  prefix: { type: "string" },
  url: { type: "string" },
  "dry-run": { type: "boolean" },
  help: { type: "boolean", short: "h" },
} as const

/** In wrangler's own order of preference. */
const CONFIG_FILES = ["wrangler.json", "wrangler.jsonc", "wrangler.toml"]
const USUAL_NAMES = { database: "DB", cache: "CACHE", secret: "AUTH_SECRET" }
type Names = typeof USUAL_NAMES

export interface InitOptions extends Partial<Names> {
  config?: string
  env?: string
  prefix?: string
  url?: string
}

export interface Plan {
  changes: Change[]
  notes: string[]
  steps: string
  /** The local setup link, unless SETUP_TOKEN is empty. */
  link: string | undefined
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: flags })
  if (values.help) return console.log(help)
  const { changes, notes, steps, link } = planInit(values)
  const isDry = values["dry-run"]
  if (!isDry) writeAll(changes)

  const verb = isDry ? "Would write" : "Wrote"
  const lines = changes.map(({ path, summary }) => `${verb} ${relative(".", path)}: ${summary}`)
  if (changes.length === 0) lines.push("Everything is in place. Nothing was changed.")
  lines.push(...notes.map((note) => `Note: ${note}`))
  if (changes.length > 0 && !isDry) lines.push(steps)
  if (link && !isDry) lines.push(`\nWith the app running, create its first administrator here:\n${link}`)
  console.log(lines.join("\n"))
}

/** Works out every change before any is made, so that a refusal leaves the project as it was. */
export function planInit(options: InitOptions): Plan {
  const found = options.config ?? CONFIG_FILES.find((file) => existsSync(file))
  const created = found === undefined ? newProject(".") : undefined
  if (created) checkNewProjectFlags(options)
  const config = openConfig(found ?? "wrangler.jsonc", options.env, created?.config)
  const prefix = options.prefix ?? readPrefix({ ...(config.get("vars") as object) })
  checkPrefix("--prefix", prefix)
  const url = options.url ?? localUrl(config)
  const { origin, pathname } = new URL(routesUrl(url, prefix))
  const basePath = basePathOf(config)
  // A flag may already hold the base path.
  const mounted = pathname.startsWith(`${basePath}/`) ? prefix : basePath + prefix

  const installed = findDatabase(config, options.database)
  const caches = config.bindings("kv_namespaces").map(({ binding }) => binding)
  // On a later run, a project without the usual cache has chosen another.
  const chosenCache = installed && !caches.includes(USUAL_NAMES.cache) ? caches[0] : undefined
  const names: Names = {
    database: options.database ?? installed?.binding ?? USUAL_NAMES.database,
    cache: options.cache ?? chosenCache ?? USUAL_NAMES.cache,
    secret: options.secret ?? USUAL_NAMES.secret,
  }
  checkNames(names)

  const secretNames = [names.secret, "SETUP_TOKEN"]
  const isFirstRun = created !== undefined || !usesPortcullis(config)
  if (isFirstRun) setSafeDefaults(config)
  enableNodeCompat(config)
  const database = bindDatabase(config, names.database)
  bindCache(config, names.cache)
  requireSecrets(config, secretNames)
  const migrations = missingMigrations(dirname(config.path), database)
  const localMail = created && { PUBLIC_URL: origin, MAIL_TO_LOG: "true" }
  const secrets = missingSecrets(dirname(config.path), options.env, secretNames, localMail)
  const routingNotes = routeToWorker(config, mounted, isFirstRun || options.prefix !== undefined)
  const renamed = Object.entries(names).filter(([kind, name]) => name !== USUAL_NAMES[kind as keyof Names])

  const others = options.env ? [] : config.environmentsWithout(names.database)
  return {
    changes: [...(created?.changes ?? []), ...migrations.changes, ...secrets.changes, ...config.changes()],
    notes: [
      ...migrations.notes,
      ...secrets.notes,
      ...(created?.notes ?? trackingNotes(secrets)),
      ...routingNotes,
      ...previewNotes(config),
      ...others.map(
        (env) => `Environments inherit no bindings. For ${env}, run this again with --env ${env}.`,
      ),
    ],
    steps: created
      ? NEW_PROJECT_STEPS
      : mountingSteps(config, { flags: options, database: names.database, renamed, prefix, url: origin }),
    link: secrets.setupToken ? setupLink(url, mounted, secrets.setupToken) : undefined,
  }
}

/** The template's code uses the usual names. */
function checkNewProjectFlags(options: InitOptions): void {
  const flag = (["env", "database", "cache", "secret", "prefix"] as const).find((name) => name in options)
  if (flag) throw new Error(`--${flag} is for an existing project, and there is no wrangler file here.`)
}

function checkNames(names: Names): void {
  for (const [flag, name] of Object.entries(names)) {
    if (!/^[A-Za-z_]\w*$/.test(name))
      throw new Error(`--${flag} needs a name such as MY_NAME, not "${name}".`)
  }
  if (new Set([...Object.values(names), "SETUP_TOKEN"]).size < 4) {
    throw new Error("The database, the cache, the secret and SETUP_TOKEN each need a name of their own.")
  }
}
