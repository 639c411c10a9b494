import { readFileSync } from "node:fs"
import { parseArgs } from "node:util"
import { needsSetupSql, sealPrefixesSql } from "../db/operator.ts"
import { SEALED } from "../secrets.ts"
import { assetWarnings } from "./assets.ts"
import { checkLocation, createDatabaseAt, LOCATIONS } from "./location.ts"
import {
  discard,
  newAuthSecret,
  randomSecret,
  readSaved,
  save,
  savedPath,
  sealPrefixOf,
  secretFile,
} from "./saved-secrets.ts"
import {
  healthProblem,
  proveHash,
  readSeconds,
  routesUrl,
  setupLink,
  usualPrefix,
  waitUntilSolved,
} from "./service.ts"
import { buildWithVite, usesVite } from "./vite.ts"
import { PREVIEW_WARNING, upstreamWarnings } from "./warnings.ts"
import {
  askWrangler,
  checkDatabase,
  findWorker,
  listSecrets,
  query,
  saidByWrangler,
  showWrangler,
  type Worker,
  workerFlags,
  workerHelp,
} from "./wrangler.ts"

const help = `Usage: portcullis deploy

Migrates and deploys a Worker, makes the secrets it lacks, and prints the setup link.
It never replaces a secret. Run it again to upgrade, or to finish after a failure.
A project that uses Cloudflare's Vite plugin is built first.

${workerHelp}
  --dry-run                   Build and check the Worker, and leave the account alone
  --url <url>                 The service's address (default: PUBLIC_URL, or the one wrangler reports)
  --prefix <path>             Where its routes are mounted (default AUTH_PREFIX, or /auth)
  --location <region>         Where a new database goes: ${LOCATIONS.join(", ")} (default: near you)
  --wait <seconds>            How long it has to turn healthy (default 120; 0 skips the check)
  --database <binding>        If the app has renamed DB
  --secret-name <binding>     If the app has renamed AUTH_SECRET`

const options = {
  ...workerFlags,
  "dry-run": { type: "boolean" },
  url: { type: "string" },
  prefix: { type: "string" },
  location: { type: "string" },
  wait: { type: "string", default: "120" },
  database: { type: "string", default: "DB" },
  "secret-name": { type: "string", default: "AUTH_SECRET" },
  help: { type: "boolean", short: "h" },
} as const

const SETUP_TOKEN = "SETUP_TOKEN"
const NO_DATABASE = /Couldn't find (a|an auto-provisioned) D1 DB named/

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options })
  if (values.help) return console.log(help)
  const { database, location, "secret-name": secretName } = values
  const waitSeconds = readSeconds("wait", values.wait)
  const worker = findWorker(values)
  const knownUrl = values.url ?? (worker.vars.PUBLIC_URL ? String(worker.vars.PUBLIC_URL) : undefined)
  const prefix = values.prefix ?? usualPrefix(worker.vars, knownUrl)
  if (knownUrl) routesUrl(knownUrl, prefix)
  checkDatabase(worker, database)
  if (location !== undefined) checkLocation(worker, database, location)
  checkSecretsAreSafe(worker, [secretName, SETUP_TOKEN])
  const built = build(worker, values.env)
  if (values["dry-run"]) {
    await showWrangler(built, ["deploy", "--dry-run"])
    return printWarnings(worker, prefix, knownUrl ? [knownUrl] : [])
  }

  console.log(`Checking Worker ${worker.name} and its database.`)
  const present = await listSecrets(worker)
  // Migrations only add, so the running code is safe on the new schema. The new code is not safe on the old one.
  const hadDatabase = await migrateIfPresent(worker, database)
  if (location && hadDatabase) console.log("The database already exists, and stays where it is.")
  else if (location) await createDatabaseAt(worker, database, location)
  const needsSetup = !hadDatabase || (await askNeedsSetup(worker, database))

  const secrets: Record<string, string> = {}
  if (!present.includes(secretName)) {
    const earlier = hadDatabase ? await secretOfDatabase(worker, database, secretName) : undefined
    secrets[secretName] = earlier ?? newAuthSecret(worker)
  }
  if (needsSetup && !present.includes(SETUP_TOKEN)) {
    secrets[SETUP_TOKEN] = randomSecret()
    save(worker, SETUP_TOKEN, secrets[SETUP_TOKEN])
  }

  const targets = await upload(built, secrets)
  if (!hadDatabase) await migrate(worker, database)

  const url = knownUrl ?? addressAmong(targets)
  console.log(`\nDeployed ${worker.name}${url ? ` at ${url}` : ". Give --url to have its health checked"}.`)
  printWarnings(worker, prefix, targets)
  if (needsSetup) printSetup(worker, url, prefix)
  if (url && waitSeconds > 0) await awaitHealth(routesUrl(url, prefix), waitSeconds)
}

function checkSecretsAreSafe({ name, vars }: Worker, secretNames: string[]): void {
  const plain = secretNames.find((secret) => secret in vars)
  if (plain) throw new Error(`Take ${plain} out of the vars, and set it with: wrangler secret put ${plain}`)
  // Workers Builds sets this. "wrangler deploy" obeys it and "wrangler secret list" does not.
  const override = process.env.WRANGLER_CI_OVERRIDE_NAME
  if (override && override !== name) {
    throw new Error(
      `This build deploys Worker ${override}, but the wrangler file names ${name}. Make them agree.`,
    )
  }
}

/** The Worker as "wrangler deploy" must be pointed at it. Given --config, wrangler would ignore Vite's build. */
function build(worker: Worker, env: string | undefined): Worker {
  if (!usesVite(worker.project)) return worker
  buildWithVite(worker.project, worker.name, env)
  return { ...worker, cwd: worker.project, flags: env ? ["--env", env] : [] }
}

async function migrate(worker: Worker, database: string): Promise<void> {
  // Not on the terminal: there wrangler asks first, and reports success when the answer is no.
  console.log(await askWrangler(worker, ["d1", "migrations", "apply", database, "--remote"]))
}

/** False if there is no database yet. "wrangler deploy" then creates it. */
async function migrateIfPresent(worker: Worker, database: string): Promise<boolean> {
  try {
    await migrate(worker, database)
    return true
  } catch (error) {
    if (saidByWrangler(error, NO_DATABASE)) return false
    throw error
  }
}

async function askNeedsSetup(worker: Worker, database: string): Promise<boolean> {
  const [row] = await query<{ needs_setup: number }>(worker, database, needsSetupSql())
  return row?.needs_setup === 1
}

/** A database can outlive its Worker. A new secret would open nothing in it, so only the old one will do. */
async function secretOfDatabase(
  worker: Worker,
  database: string,
  secretName: string,
): Promise<string | undefined> {
  const sql = sealPrefixesSql(SEALED, sealPrefixOf("any secret").length)
  const files = (await query<{ prefix: string }>(worker, database, sql)).map(({ prefix }) =>
    secretFile(prefix),
  )
  const [file] = files
  if (!file) return undefined
  const secret = files.length === 1 ? readSaved(worker, file) : undefined
  if (secret && secretFile(sealPrefixOf(secret)) === file) return secret
  const commands = files.map(
    (name, index) =>
      `  wrangler secret put ${secretName}${index > 0 ? "_NEXT" : ""} < ${savedPath(worker, name)}`,
  )
  throw new Error(
    `The database holds encrypted data, but Worker ${worker.name} has no ${secretName}. Nothing was deployed.
Find the secret, set it, and deploy again:\n${commands.join("\n")}`,
  )
}

/** Deploys code and new secrets as one version, and gives the routes and triggers that wrangler reports. */
async function upload(worker: Worker, secrets: Record<string, string>): Promise<string[]> {
  const [secretsFile, reportFile] = [`upload-${process.pid}.json`, `report-${process.pid}.jsonl`]
  try {
    const hasSecrets = Object.keys(secrets).length > 0
    const flags = hasSecrets ? ["--secrets-file", save(worker, secretsFile, JSON.stringify(secrets))] : []
    const reportPath = process.env.WRANGLER_OUTPUT_FILE_PATH || save(worker, reportFile, "")
    await showWrangler(worker, ["deploy", ...flags], { WRANGLER_OUTPUT_FILE_PATH: reportPath })
    const report = readFileSync(reportPath, "utf8")
      .split("\n")
      .filter(Boolean)
      .map((line): { type: string; version_id?: string; targets?: string[] } => JSON.parse(line))
      .findLast(({ type }) => type === "deploy")
    // Wrangler also ends well when one of its questions is answered with no.
    if (!report?.version_id) throw new Error("Wrangler deployed nothing.")
    return report.targets ?? []
  } finally {
    discard(worker, secretsFile)
    discard(worker, reportFile)
  }
}

/** A custom domain, or else the workers.dev address. A route is a pattern, and names no one address. */
function addressAmong(targets: string[]): string | undefined {
  const find = (pattern: RegExp): string | undefined =>
    targets.map((target) => pattern.exec(target)?.[1]).find(Boolean)
  const host = find(/^([\w.-]+) \(custom domain/) ?? find(/^(?:https:\/\/)?([\w.-]+\.workers\.dev)$/)
  return host && `https://${host}`
}

/** After wrangler's own output, where they are seen. */
function printWarnings(
  { vars, compatibilityFlags, mayHavePreviews, assets, undeclaredHasher }: Worker,
  prefix: string,
  targets: string[],
): void {
  const warnings = [...upstreamWarnings(vars, compatibilityFlags, targets), ...assetWarnings(assets, prefix)]
  if (mayHavePreviews) warnings.push(PREVIEW_WARNING)
  if (undeclaredHasher)
    warnings.push(
      `${undeclaredHasher} is bound, but no migration creates it. Add one that lists it in new_sqlite_classes.`,
    )
  for (const warning of warnings) console.log(`Warning: ${warning}`)
}

function printSetup(worker: Worker, url: string | undefined, prefix: string): void {
  const token = readSaved(worker, SETUP_TOKEN)
  console.log(
    token
      ? `Create the first administrator: ${setupLink(url, prefix, token)}`
      : `There is no administrator yet, and ${SETUP_TOKEN} was set elsewhere. "portcullis recover" makes a link.`,
  )
}

async function awaitHealth(routes: string, seconds: number): Promise<void> {
  console.log(`Waiting for ${routes}/health. A new address can take a few minutes.`)
  const problem = await waitUntilSolved(seconds, () => healthProblem(routes))
  if (problem) throw new Error(`The Worker is deployed, but is not healthy. ${problem}`)
  console.log(await proveHash(routes))
  console.log("It is healthy.")
}
