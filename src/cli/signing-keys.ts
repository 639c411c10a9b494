import { parseArgs } from "node:util"
import { callService } from "../client/admin-call.ts"
import { connect, connectionFlags, connectionHelp, withAdvice } from "./connection.ts"

const help = `Usage: portcullis signing-keys [--rotate | --retire=<id>] --url <url>

Lists the keys that sign access tokens, newest first. Neither change ends a session.

  --rotate                    Sign with a new key. Tokens signed by the old one live out their time
  --retire=<id>               Refuse everything this key has signed. Clients get new tokens by refreshing
${connectionHelp}`

const options = { ...connectionFlags, rotate: { type: "boolean" }, retire: { type: "string" } } as const

interface KeyView {
  id: string
  status: string
  createdAt: string
  retiresAt: string | null
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options })
  if (values.help) return console.log(help)
  const { rotate, retire } = values
  if (rotate && retire !== undefined)
    throw new Error("Give --rotate or --retire. Retiring the key that signs also makes a new one.")
  if (retire === "") throw new Error("--retire needs a key's id.")

  const method = retire ? "DELETE" : rotate ? "POST" : "GET"
  const route = `/admin/signing-keys${retire ? `/${encodeURIComponent(retire)}` : ""}`
  const { items } = await callService<{ items: KeyView[] }>(connect(values), method, route).catch(
    (error: unknown) => withAdvice(error, "keyRotation"),
  )
  for (const { id, status, createdAt, retiresAt } of items) {
    console.log(
      `${id}  ${status.padEnd(9)}  made ${createdAt}${retiresAt ? `, good until ${retiresAt}` : ""}`,
    )
  }
}
