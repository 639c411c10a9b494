import type { TableKind } from "../options.ts"
import { type ImportOptions, optionFor } from "../options.ts"
import { type Findings, ImportError, listSome, problemAt, quote } from "../problems.ts"
import { type Field, kindByName, layouts, locateFields, missingField, tableKinds } from "./layouts.ts"
import type { Table } from "./table.ts"

/** The tables of each kind: more than one where a table was saved in parts. */
export type TablesByKind = Record<TableKind, Table[]>

/** Decides what each table is: by the options, then by its name, then (for a whole file) by its columns. */
export function recogniseTables(found: Table[], options: ImportOptions, findings: Findings): TablesByKind {
  const tables = found.map((table) => withColumns(table, found, options))
  const left = new Set(tables)
  const chosen: TablesByKind = { users: [], userRoles: [], rolePermissions: [], roles: [], permissions: [] }
  const fits = (table: Table, kind: TableKind): boolean => whyNot(table, kind, options) === undefined
  const choose = (kind: TableKind, candidates: Table[]): void => {
    chosen[kind] = candidates
    for (const table of candidates) left.delete(table)
  }

  for (const kind of tableKinds) {
    const name = options.tables?.[kind]
    if (name) choose(kind, tablesNamed(name, tables))
  }
  const open = (): TableKind[] => tableKinds.filter((kind) => chosen[kind].length === 0)
  for (const kind of open()) {
    const named = [...left].filter((table) => kindByName(table.name) === kind)
    const fitting = named.filter((table) => fits(table, kind))
    choose(kind, fitting.length > 0 ? fitting : named)
  }
  for (const table of [...left].filter((table) => table.wholeFile)) {
    const [kind, second] = open().filter((kind) => fits(table, kind))
    // Roles and permissions often have the same columns; no other kind can be mistaken for a later one.
    if (kind && !(kind === "roles" && second)) choose(kind, [table])
  }

  for (const kind of tableKinds) checkChoice(kind, chosen[kind], options)
  reportLeftOver([...left], findings)
  return chosen
}

/** A dump of data alone takes its column names from a dump of the schema, or from the options. */
function withColumns(table: Table, all: Table[], options: ImportOptions): Table {
  if (table.columns.length > 0) return table
  const schema = all.find((other) => other.name === table.name && other.columns.length > 0)
  const columns = optionFor(options.headers, table.name) ?? schema?.columns ?? []
  const misfit = columns.length > 0 && table.rows.find((row) => row.cells.length !== columns.length)
  if (misfit) {
    const message = `the row has ${misfit.cells.length} values for ${columns.length} columns of ${table.name}`
    throw new ImportError({ file: table.file, line: misfit.line }, message)
  }
  return { ...table, columns }
}

function tablesNamed(name: string, tables: Table[]): Table[] {
  const named = tables.filter((table) => table.name.toLowerCase() === name.toLowerCase())
  if (named.length > 0) return named
  const names = listSome(tables.map((table) => table.name))
  throw new ImportError({}, `--table names ${quote(name)}, but the files hold only: ${names}`)
}

function whyNot(table: Table, kind: TableKind, options: ImportOptions): string | undefined {
  if (table.columns.length === 0) {
    if (table.rows.length === 0) return undefined
    return `its columns have no names; add its CREATE TABLE statement, or pass --header ${table.name}=<a,b,…>`
  }
  const positions = locateFields(kind, table.columns, options)
  for (const field of Object.keys(layouts[kind]) as Field[]) {
    const column = optionFor(options.columns, `${kind}.${field}`)
    if (column && positions[field] === undefined) return `it has no column ${quote(column)}`
  }
  const missing = missingField(kind, positions)
  if (!missing) return undefined
  return `none of its columns (${listSome(table.columns)}) is the ${missing}; pass --column ${kind}.${missing}=<column>`
}

function checkChoice(kind: TableKind, tables: Table[], options: ImportOptions): void {
  const [first] = tables
  for (const table of tables) {
    const cause = whyNot(table, kind, options)
    if (cause) throw new ImportError(table, `cannot read ${table.name} as ${kind}: ${cause}`)
    if (table.changedAtLine !== undefined) {
      const message = `this statement changes ${table.name}, and only INSERT … VALUES is read; run the script, then dump the tables`
      throw new ImportError({ file: table.file, line: table.changedAtLine }, message)
    }
    if (first && table !== first && !arePartsOfOne(first, table)) {
      const message = `both ${first.name} and ${table.name} look like the ${kind} table; choose with --table ${kind}=<table>`
      throw new ImportError(table, message)
    }
  }
}

function arePartsOfOne(one: Table, other: Table): boolean {
  const stem = (table: Table): string => table.name.replace(/[^\p{L}]+$/u, "")
  return one.file !== other.file && stem(one) === stem(other)
}

function reportLeftOver(tables: Table[], findings: Findings): void {
  for (const table of tables.filter((table) => table.wholeFile)) {
    const message = `cannot tell what this table holds; leave it out, or pass --table <kind>=${table.name}, where the kind is one of ${tableKinds.join(", ")}`
    throw new ImportError(table, message)
  }
  const ignored = tables.filter((table) => table.rows.length > 0)
  for (const file of new Set(ignored.map((table) => table.file))) {
    const names = ignored.filter((table) => table.file === file).map((table) => table.name)
    findings.warnings.push(problemAt({ file }, `ignored tables: ${listSome(names, 40)}`))
  }
}
