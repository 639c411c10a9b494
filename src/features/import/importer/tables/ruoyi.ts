import type { Draft, DraftUser, Recipe } from "../draft.ts"
import { type Findings, problemAt, quote } from "../problems.ts"
import type { TablesByKind } from "./recognise.ts"
import { plainName, type Table } from "./table.ts"

export const ruoyiRecipe: Recipe = {
  algorithm: "MD5",
  iterations: 1,
  salt: "{username}",
  saltAfter: "{salt}",
}
export const ruoyiActiveStatus = "0"

/** Whole sets of columns, since being taken for RuoYi makes user 1 a superuser. */
export function isRuoyi(tables: TablesByKind): boolean {
  return tables.users.length > 0
    ? hasColumns(tables.users, ["userid", "loginname", "salt", "status", "delflag"])
    : hasColumns(tables.roles, ["roleid", "rolekey", "status", "delflag"])
}

function hasColumns([table]: Table[], names: string[]): boolean {
  return names.every((name) => table?.columns.some((column) => plainName(column) === name))
}

/** RuoYi's code, not its data, gives user 1 the role `admin` and every permission. */
export function addRuoyiSuperuser(draft: Draft, superuser: DraftUser, findings: Findings): void {
  // Anyone else who holds `admin` has only its menus, so then the role cannot carry `*`.
  const isShared = draft.users.some((user) => user !== superuser && user.roles.includes("admin"))
  const name = isShared ? "ruoyi-superuser" : "admin"
  const role = draft.roles.find((role) => role.name === name)
  if (role) role.permissions = ["*"]
  else draft.roles.push({ file: superuser.file, line: superuser.line, name, permissions: ["*"] })
  superuser.roles = [...new Set([...superuser.roles, "admin", name])]
  const message = `${quote(superuser.username)} is RuoYi's user 1, and gets * through the role ${quote(name)}`
  findings.warnings.push(problemAt(superuser, message))
}
