import { IMPORT_LIMITS } from "../protocol.ts"
import { decodeFile } from "./decode.ts"
import type { Draft } from "./draft.ts"
import { readCsv } from "./formats/csv.ts"
import { parseJson, readJsonTables } from "./formats/json.ts"
import { readMysqldump } from "./formats/mysqldump.ts"
import type { MainSection } from "./ini/main-section.ts"
import { readShiroIni } from "./ini/read-ini.ts"
import type { ImportOptions, SourceFile } from "./options.ts"
import { isPolicyFile, readPolicyFile } from "./policy-file.ts"
import { attempt, type Findings, ImportError } from "./problems.ts"
import { joinTables } from "./tables/join.ts"
import { tableKinds } from "./tables/layouts.ts"
import { recogniseTables } from "./tables/recognise.ts"
import type { Table } from "./tables/table.ts"

export interface Sources {
  /** One for each INI or policy file, and one for all the tables together. */
  drafts: Draft[]
  main?: MainSection
}

export function readFiles(files: SourceFile[], options: ImportOptions, findings: Findings): Sources {
  checkSize(files.map((file) => file.bytes.length))
  const sources: Sources = { drafts: [] }
  const tables: Table[] = []
  for (const file of files)
    attempt(findings.errors, () => tables.push(...readFile(file, sources, options, findings)))
  // With a file unread, every link into it would be reported as well.
  if (tables.length === 0 || findings.errors.length > 0) return sources

  const recognised = recogniseTables(tables, options, findings)
  if (tableKinds.every((kind) => recognised[kind].length === 0)) {
    const message = "found no table of users, roles or permissions; name yours, as in --table users=accounts"
    throw new ImportError({ file: tables[0]?.file }, message)
  }
  const draft = joinTables(recognised, options, findings)
  sources.drafts.push({ ...draft, hashing: { ...sources.main?.otherRealm, ...draft.hashing } })
  return sources
}

/** Lets a caller refuse files by their sizes in bytes, before loading them. */
export function checkSize(sizes: number[]): void {
  if (sizes.reduce((sum, size) => sum + size, 0) <= IMPORT_LIMITS.fileBytes) return
  const limit = `${IMPORT_LIMITS.fileBytes / 1024 / 1024} MiB`
  throw new ImportError(
    {},
    `the files come to more than ${limit}; dump only the user, role and permission tables`,
  )
}

function readFile(source: SourceFile, sources: Sources, options: ImportOptions, findings: Findings): Table[] {
  const file = source.name
  const text = decodeFile(source, options.encoding, findings)
  if (text.trim() === "") throw new ImportError({ file }, "the file is empty")

  const format = formatOf(file, text)
  if (format === "csv") return [readCsv(file, text, options)]
  if (format === "sql") {
    const tables = readMysqldump(file, text)
    if (tables.length === 0) throw new ImportError({ file }, "found no CREATE TABLE or INSERT statement")
    return tables
  }
  if (format === "ini") {
    const { draft, main } = readShiroIni(file, text, findings)
    sources.drafts.push(draft)
    sources.main ??= main
    return []
  }
  const document = parseJson(file, text)
  if (!isPolicyFile(document)) return readJsonTables(file, document)
  sources.drafts.push(readPolicyFile(file, document, findings))
  return []
}

function formatOf(file: string, text: string): "ini" | "sql" | "json" | "csv" {
  if (/\.(json|jsonl|ndjson)$/i.test(file)) return "json"
  if (/\.(csv|tsv)$/i.test(file)) return "csv"
  if (/\.sql$/i.test(file)) return "sql"
  const head = text.slice(0, 65_536)
  if (/\.ini$/i.test(file) || /^[ \t]*\[ *(main|users|roles|urls) *\]/im.test(head)) return "ini"
  if (/^\s*[[{]/.test(head)) return "json"
  return /^(CREATE TABLE|INSERT INTO)\b/im.test(head) ? "sql" : "csv"
}
