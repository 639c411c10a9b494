import { parseArgs } from "node:util"
import { recoveryTicketSql } from "../db/operator.ts"
import { sha256 } from "../secrets.ts"
import { randomSecret } from "./saved-secrets.ts"
import { setupLink, usualPrefix } from "./service.ts"
import { checkDatabase, findWorker, query, workerFlags, workerHelp } from "./wrangler.ts"

const LIFE_MINUTES = 30

const help = `Usage: portcullis recover

Prints a link that makes an administrator, for when the last one is lost. It works once, for ${LIFE_MINUTES} minutes.
Given an existing name, it takes that account over. It needs access to the database, not a sign-in.

${workerHelp}
  --local                     The local database, not Cloudflare's
  --persist-to <folder>       Where that is (default: PORTCULLIS_STATE, or wrangler's usual place)
  --url <url>                 The service's address (default: PORTCULLIS_URL or PUBLIC_URL)
  --prefix <path>             Where its routes are mounted (default AUTH_PREFIX, or /auth)
  --database <binding>        If the app has renamed DB`

const options = {
  ...workerFlags,
  local: { type: "boolean" },
  "persist-to": { type: "string" },
  url: { type: "string" },
  prefix: { type: "string" },
  database: { type: "string", default: "DB" },
  help: { type: "boolean", short: "h" },
} as const

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options })
  if (values.help) return console.log(help)
  const { local, database, "persist-to": state = process.env.PORTCULLIS_STATE } = values
  if (values["persist-to"] && !local) throw new Error("--persist-to goes with --local.")
  const worker = findWorker(values)
  checkDatabase(worker, database)

  const usualUrl = local
    ? `http://localhost:${process.env.PORT || 8787}`
    : process.env.PORTCULLIS_URL || (worker.vars.PUBLIC_URL as string | undefined)
  const token = randomSecret()
  const url = values.url ?? usualUrl
  const link = setupLink(url, values.prefix ?? usualPrefix(worker.vars, url), token)
  const place = local ? ["--local", ...(state ? ["--persist-to", state] : [])] : ["--remote"]
  await query(worker, database, recoveryTicketSql(sha256(token), Date.now() + LIFE_MINUTES * 60_000), place)
  console.log(
    `Open this within ${LIFE_MINUTES} minutes. It works once, and earlier links no longer do.\n${link}`,
  )
}
