/** Text, SQL's NULL, or something only a database could evaluate, such as `sysdate()`. Numbers stay text. */
export type Cell = string | null | { unreadable: string }

export interface Row {
  line: number
  cells: Cell[]
}

/** One table, whichever format it came in. */
export interface Table {
  file: string
  line: number
  name: string
  /** True when the table is a whole file and is named after it, so it was surely meant to be imported. */
  wholeFile: boolean
  /** Empty when the file does not name them. */
  columns: string[]
  rows: Row[]
  /** The line of a statement that would change the rows after they were inserted. */
  changedAtLine?: number
}

/** Makes `USER_NAME`, `userName` and `User name` one name. */
export function plainName(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "")
}

/** `exports/t_user.csv` holds the table `t_user`. */
export function tableNameOf(fileName: string): string {
  return fileName.replace(/^.*[\\/]/, "").replace(/\.[^.]*$/, "")
}
