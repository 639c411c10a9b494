import { readdir, readFile, stat, writeFile } from "node:fs/promises"
import { join } from "node:path"
import { connect, withAdvice } from "../../../cli/connection.ts"
import { ServiceError } from "../../../client/admin-call.ts"
import {
  applyImport,
  checkSize,
  type Prepared,
  planImport,
  prepareImport,
  type SourceFile,
} from "../importer/index.ts"
import { help, parseFlags, toOptions } from "./flags.ts"
import { formatIdMap, printActions, printFindings, printProgress, printTotals } from "./report.ts"

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseFlags(args)
  if (values.help) return console.log(help)
  if (positionals.length === 0)
    throw new Error('Name the files to import. "portcullis import --help" says more.')
  const { "dry-run": dryRun, "id-map": idMap, verbose = false } = values
  const options = toOptions(values)
  const send = dryRun && !values.url && !process.env.PORTCULLIS_URL ? undefined : connect(values)

  const prepared = prepareImport(await readSources(positionals), options)
  if (!send) {
    stopOnErrors(prepared, verbose)
    const { users, roles, rules = [] } = prepared
    console.log(`The files hold ${users.length} users, ${roles.length} roles and ${rules.length} rules.`)
    return console.log("Add --url to have the service check them too, and to see what would change.")
  }

  const plan = await planImport(prepared, send, printProgress).catch((error: unknown) =>
    withAdvice(error, "imports"),
  )
  stopOnErrors(plan, verbose)
  if (dryRun || verbose) printActions(plan, verbose)
  if (dryRun) {
    printTotals(plan)
    return console.log("This was a dry run: nothing was written.")
  }

  // Finds out now, and not after the import, whether the file can be written.
  if (idMap) await writeFile(idMap, "", { flag: "a" })
  const done = await applyImport(plan, send, printProgress).catch((error: unknown) => {
    if (!(error instanceof ServiceError)) throw error
    throw new Error(
      `${error.message}\nThe import stopped. Run it again to finish; nothing will be imported twice.`,
    )
  })
  if (idMap) await writeFile(idMap, formatIdMap(done))
  printTotals(done)
}

function stopOnErrors(prepared: Prepared, verbose: boolean): void {
  printFindings(prepared, verbose)
  const count = prepared.errors.length
  if (count > 0) throw new Error(`Nothing was imported: ${count} ${count === 1 ? "error" : "errors"}.`)
}

async function readSources(paths: string[]): Promise<SourceFile[]> {
  const names = [...new Set((await Promise.all(paths.map(filesAt))).flat())]
  checkSize(await Promise.all(names.map(async (name) => (await stat(name)).size)))
  return Promise.all(names.map(async (name) => ({ name, bytes: await readFile(name) })))
}

/** A folder stands for the importable files directly inside it. */
async function filesAt(path: string): Promise<string[]> {
  const found = await stat(path).catch((error: NodeJS.ErrnoException) => {
    throw new Error(`Cannot read ${path}: ${error.code === "ENOENT" ? "there is no such file" : error.code}.`)
  })
  if (!found.isDirectory()) return [path]
  const names = (await readdir(path)).filter((name) =>
    /^[^.].*\.(ini|sql|csv|tsv|json|jsonl|ndjson)$/i.test(name),
  )
  if (names.length === 0) throw new Error(`${path} has no .ini, .sql, .csv, .tsv or .json file.`)
  return names.sort().map((name) => join(path, name))
}
