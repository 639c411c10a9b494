import type { ImportOptions, TableKind } from "../options.ts"
import { ImportError, listSome, quote } from "../problems.ts"
import { type Field, locateFields, type Positions } from "./layouts.ts"
import type { Row, Table } from "./table.ts"

/** A row whose table is understood, so that its cells can be read by field. */
export interface Entry extends Row {
  file: string
  kind: TableKind
  positions: Positions
}

export function entriesOf(kind: TableKind, tables: Table[], options: ImportOptions): Entry[] {
  return tables.flatMap(({ file, columns, rows }) => {
    const positions = locateFields(kind, columns, options)
    return rows.map(({ line, cells }) => ({ file, line, cells, kind, positions }))
  })
}

export function hasField(entry: Entry | undefined, field: Field): boolean {
  return entry?.positions[field] !== undefined
}

/** The cell exactly as saved. */
export function rawText(entry: Entry, field: Field): string | undefined {
  const cell = entry.cells[entry.positions[field] ?? -1] ?? undefined
  if (typeof cell === "object")
    throw new ImportError(entry, `the ${field} is ${cell.unreadable}, not a value`)
  if (cell?.includes("\ufffd")) {
    throw new ImportError(
      entry,
      `the ${field} has damaged characters; export it again as UTF-8, or pass --encoding`,
    )
  }
  if (cell && /^\d[.,]\d+E\+\d{1,3}$/.test(cell.trim())) {
    const message = `the ${field} was rounded by a spreadsheet; export it again without opening it in one`
    throw new ImportError(entry, message)
  }
  return cell
}

/** The cell without outer spaces; undefined when blank. */
export function text(entry: Entry, field: Field): string | undefined {
  return rawText(entry, field)?.trim() || undefined
}

/** An id as text, so that 64 bits stay exact. */
export function id(entry: Entry, field: Field): string | undefined {
  return text(entry, field)?.replace(/^(\d+)\.0+$/, "$1")
}

const yes = new Set(["1", "\x01", "true", "t", "yes", "y", "是"])
const no = new Set(["0", "\0", "false", "f", "no", "n", "否"])

export function flag(entry: Entry, field: Field): boolean | undefined {
  const value = id(entry, field)?.toLowerCase()
  if (value === undefined) return undefined
  if (yes.has(value) || no.has(value)) return yes.has(value)
  const message = `cannot read ${quote(value)} as yes or no for ${field}; to ignore the column, pass --column ${entry.kind}.${field}=`
  throw new ImportError(entry, message)
}

/** Systems mark a deleted row with 1, 2, its id or a time; only a living one is marked alike everywhere. */
export function isDeleted(entry: Entry): boolean {
  return !no.has(id(entry, "deleted")?.toLowerCase() ?? "0")
}

const activeWord = /^(active|enabled?|normal|valid|ok|正常|启用)$/
const inactiveWord = /^(inactive|disabled?|locked|blocked|banned|suspended|frozen|停用|禁用|锁定)$/

/**
 * Builds the test for whether a row is in use. A status of 1 means "enabled" in some systems and "disabled"
 * in others, so where rows differ and `activeStatus` is not known, it refuses to guess.
 */
export function activityTest(entries: Entry[], activeStatus: string | undefined): (entry: Entry) => boolean {
  const statusOf = (entry: Entry): string => id(entry, "status")?.toLowerCase() ?? ""
  const statuses = [...new Set(entries.map(statusOf))]
  const unclear = statuses.find((status) => !activeWord.test(status) && !inactiveWord.test(status))
  if (activeStatus === undefined && unclear !== undefined && statuses.length > 1) {
    const entry = entries.find((entry) => statusOf(entry) === unclear)
    const message = `the status column holds ${listSome(statuses.map(quote))}; say which means "in use" with --active ${entry?.kind}=<value>`
    throw new ImportError(entry ?? {}, message)
  }
  const hasActiveStatus = (entry: Entry): boolean =>
    activeStatus === undefined || !hasField(entry, "status")
      ? !inactiveWord.test(statusOf(entry))
      : statusOf(entry) === activeStatus.toLowerCase()
  return (entry) =>
    hasActiveStatus(entry) && flag(entry, "enabled") !== false && flag(entry, "locked") !== true
}
