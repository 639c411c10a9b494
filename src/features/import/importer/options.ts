import type { Recipe } from "./draft.ts"

export type TableKind = "users" | "userRoles" | "rolePermissions" | "roles" | "permissions"

/** A file as it was saved. Its name tells the format and, for CSV and JSON, which table it holds. */
export interface SourceFile {
  name: string
  bytes: Uint8Array
}

/** What the files cannot say for themselves. Messages call each option by its command-line flag. */
export interface ImportOptions {
  /** `--encoding`: a WHATWG label such as `windows-1252`, for files that are not Unicode. */
  encoding?: string
  /** `--table users=accounts`: the table of each kind, where its name does not tell. */
  tables?: Partial<Record<TableKind, string>>
  /** `--column users.username=login`: the column of each `kind.field`. An empty name ignores the field. */
  columns?: Record<string, string>
  /** `--header accounts=id,login,pw`: the columns of a table that was saved without their names. */
  headers?: Record<string, string[]>
  /** `--active users=1`: the value of a `status` column that means "in use". */
  active?: Partial<Record<TableKind, string>>
  /** `--algorithm`, `--iterations`, `--salt`, `--salt-after`: how the passwords were hashed. */
  recipe?: Partial<Recipe>
  /** `--known-user`, `--known-password`: one login from which to find, or confirm, the recipe. */
  known?: { username: string; password: string }
  /** `--plain-text`: the passwords are not hashed, whatever they look like. */
  plainText?: boolean
  /** `--rename-user old=new` */
  renameUsers?: Record<string, string>
  /** `--rename-role old=new` */
  renameRoles?: Record<string, string>
  /** `--skip-invalid-users`: leave out users who cannot be imported, with a warning for each. */
  skipInvalidUsers?: boolean
  /** `--replace-rules`: let a shiro.ini remove stored rules that it does not list. */
  replaceRules?: boolean
}

/** Looks up a name that came from a file, which may be `constructor`. */
export function optionFor<Value>(option: Record<string, Value> | undefined, name: string): Value | undefined {
  return option && Object.hasOwn(option, name) ? option[name] : undefined
}
