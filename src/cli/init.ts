import { existsSync } from "node:fs"
import { dirname, relative } from "node:path"
import { parseArgs } from "node:util"
import { bindCache, bindDatabase, enableNodeCompat, findDatabase, requireSecrets } from "./init/bindings.ts"
import { openConfig } from "./init/config.ts"
import { type Change, writeAll } from "./init/files.ts"
import { missingMigrations } from "./init/migrations.ts"
import { previewNotes, setSafeDefaults, usesPortcullis } from "./init/safe-defaults.ts"
import { missingSecrets } from "./init/secrets.ts"

const help = `Usage: portcullis init [options]

Adds Portcullis's migrations, bindings and local secrets to a Worker project. Run it again after an upgrade.

  --config <file>    The Worker's wrangler file (default: the one in this folder)
  --env <name>       Add the bindings to one of its environments
  --database <name>  The D1 binding to use or add (default: DB)
  --cache <name>     The KV binding to use or add (default: CACHE)
  --secret <name>    The secret's name (default: AUTH_SECRET)
  --dry-run          Say what would change, and write nothing`

const flags = {
  config: { type: "string", short: "c" },
  env: { type: "string", short: "e" },
  database: { type: "string" },
  cache: { type: "string" },
  secret: { type: "string" },
  "dry-run": { type: "boolean" },
  help: { type: "boolean", short: "h" },
} as const

const USUAL_NAMES = { database: "DB", cache: "CACHE", secret: "AUTH_SECRET" }
type Names = typeof USUAL_NAMES

export interface InitOptions extends Partial<Names> {
  config?: string
  env?: string
}

export interface Plan {
  changes: Change[]
  notes: string[]
  names: Names
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: flags })
  if (values.help) return console.log(help)
  const { changes, notes, names } = planInit(values)
  if (!values["dry-run"]) writeAll(changes)

  const verb = values["dry-run"] ? "Would write" : "Wrote"
  for (const { path, summary } of changes) console.log(`${verb} ${relative(".", path)}: ${summary}`)
  if (changes.length === 0) console.log("Everything is in place. Nothing was changed.")
  for (const note of notes) console.log(`Note: ${note}`)
  if (changes.length > 0 && !values["dry-run"]) console.log(nextSteps(values, names))
}

/** Works out every change before any is made, so that a refusal leaves the project as it was. */
export function planInit(options: InitOptions): Plan {
  const config = openConfig(options.config ?? findConfig(), options.env)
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
  if (!usesPortcullis(config)) setSafeDefaults(config)
  enableNodeCompat(config)
  const database = bindDatabase(config, names.database)
  bindCache(config, names.cache)
  requireSecrets(config, secretNames)
  const migrations = missingMigrations(dirname(config.path), database)
  const secrets = missingSecrets(dirname(config.path), options.env, secretNames)

  const others = options.env ? [] : config.environmentsWithout(names.database)
  return {
    changes: [...migrations.changes, ...secrets.changes, ...config.changes()],
    notes: [
      ...migrations.notes,
      ...secrets.notes,
      ...previewNotes(config),
      ...others.map(
        (env) => `Environments inherit no bindings. For ${env}, run this again with --env ${env}.`,
      ),
    ],
    names,
  }
}

/** In wrangler's own order of preference. */
function findConfig(): string {
  const found = ["wrangler.json", "wrangler.jsonc", "wrangler.toml"].find((file) => existsSync(file))
  if (found) return found
  throw new Error("There is no wrangler.jsonc, wrangler.json or wrangler.toml here. Name one with --config.")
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

function nextSteps({ config, env }: InitOptions, names: Names): string {
  const where = `${config ? ` --config ${JSON.stringify(config)}` : ""}${env ? ` --env ${env}` : ""}`
  const renamed = Object.entries(names)
    .filter(([kind, name]) => name !== USUAL_NAMES[kind as keyof Names])
    .map(([kind, name]) => `${kind}: "${name}"`)
  const bindings = renamed.length > 0 ? `, bindings: { ${renamed.join(", ")} }` : ""
  return `
Next:
  1. Mount it, ahead of your routes:
       const auth = portcullis({ rules: [["/**", "authc"]]${bindings} })
       app.use(auth.chain)
       app.route("/", auth.routes)
  2. npx wrangler d1 migrations apply ${names.database} --local${where}
  3. npx wrangler dev${where}
  4. Create the administrator: POST /auth/setup with {"token": <SETUP_TOKEN>, "username": …, "password": …}
  5. Before deploying, call auth.scheduled from a cron trigger, so that expired sessions are pruned.`
}
