import { writeFile } from "node:fs/promises"
import { parseArgs } from "node:util"
import { connect, connectionFlags, connectionHelp, withAdvice } from "../../../cli/connection.ts"
import { fetchPolicy, formatPolicyFile } from "../importer/index.ts"

const help = `Usage: portcullis export [--out <file>] --url <url>

Writes roles, permissions and rules as JSON that "portcullis import" reads back.

  --out <file>                Write here instead of to standard output
${connectionHelp}`

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: { ...connectionFlags, out: { type: "string", short: "o" } } })
  if (values.help) return console.log(help)
  const text = formatPolicyFile(
    await fetchPolicy(connect(values)).catch((error: unknown) => withAdvice(error, "imports")),
  )
  if (values.out) await writeFile(values.out, text)
  else process.stdout.write(text)
}
