import Papa from "papaparse"
import type { Draft, DraftRole, DraftUser } from "../draft.ts"
import { readGrants } from "../grants.ts"
import type { ImportOptions, TableKind } from "../options.ts"
import {
  attemptUser,
  type Findings,
  formatPlace,
  ImportError,
  listSome,
  problemAt,
  quote,
} from "../problems.ts"
import {
  activityTest,
  type Entry,
  entriesOf,
  flag,
  hasField,
  id,
  isDeleted,
  rawText,
  text,
} from "./entries.ts"
import type { Field } from "./layouts.ts"
import type { TablesByKind } from "./recognise.ts"
import { addRuoyiSuperuser, isRuoyi, ruoyiActiveStatus, ruoyiRecipe } from "./ruoyi.ts"
import { plainName } from "./table.ts"

/** Rows by id or name. A row that is deleted or disabled is there as null: links to it are expected, and grant nothing. */
type Index<Value> = Map<string, Value | null>

interface Join {
  tables: TablesByKind
  options: ImportOptions
  findings: Findings
  ruoyi: boolean
  draft: Draft
  usersById: Index<DraftUser>
  usersByName: Index<DraftUser>
  rolesById: Index<DraftRole>
  rolesByName: Index<DraftRole>
  grantsById: Index<string[]>
}

/** Follows the ids and names that link the tables, and gives users with roles and roles with permissions. */
export function joinTables(tables: TablesByKind, options: ImportOptions, findings: Findings): Draft {
  const ruoyi = isRuoyi(tables)
  const draft: Draft = {
    users: [],
    roles: [],
    permissions: [],
    hashing: ruoyi ? { recipe: ruoyiRecipe, hashed: true } : {},
  }
  const join: Join = {
    ...{ tables, options, findings, ruoyi, draft },
    usersById: new Map(),
    usersByName: new Map(),
    rolesById: new Map(),
    rolesByName: new Map(),
    grantsById: new Map(),
  }
  eachEntry(join, "permissions", readPermission)
  eachEntry(join, "roles", readRole)
  eachEntry(join, "rolePermissions", readRolePermission)
  eachEntry(join, "users", readUser)
  eachEntry(join, "userRoles", readUserRole)
  checkNothingIsMissing(join)

  const superuser = ruoyi && join.usersById.get("1")
  if (superuser) addRuoyiSuperuser(draft, superuser, findings)
  return draft
}

type State = "active" | "disabled" | "deleted"

function eachEntry(
  join: Join,
  kind: TableKind,
  read: (join: Join, entry: Entry, state: State) => void,
): void {
  const { tables, options, findings } = join
  const entries = entriesOf(kind, tables[kind], options)
  const living = entries.filter((entry) => !isDeleted(entry))
  const isActive = activityTest(
    living,
    options.active?.[kind] ?? (join.ruoyi ? ruoyiActiveStatus : undefined),
  )
  for (const entry of entries) {
    attemptUser(findings, kind === "users" && options.skipInvalidUsers, () => {
      read(join, entry, isDeleted(entry) ? "deleted" : isActive(entry) ? "active" : "disabled")
    })
  }
  const deleted = entries.length - living.length
  if (deleted > 0) {
    findings.warnings.push({
      file: entries[0]?.file,
      message: `left out ${deleted} of the ${kind}, marked as deleted`,
    })
  }
}

function readPermission(join: Join, entry: Entry, state: State): void {
  const { draft, findings, tables } = join
  const isHidden = join.ruoyi && flag(entry, "visible") === true
  // A menu lists whole permissions between commas, and one that only groups other menus lists none.
  const isMenu = plainName(tables.permissions[0]?.columns[entry.positions.name ?? -1] ?? "") === "perms"
  const name = text(entry, "name") ?? ""
  const listed = isMenu ? name.split(",").filter((item) => item.trim()) : [name]
  const grants = state === "active" && !isHidden ? readGrants(entry, listed, findings) : null
  register(join.grantsById, entry, grants)
  const description = text(entry, "description")
  for (const name of grants ?? [])
    draft.permissions.push({ file: entry.file, line: entry.line, name, description })
}

function readRole(join: Join, entry: Entry, state: State): void {
  const name = required(entry, "name")
  if (state !== "active") {
    register(join.rolesById, entry, null)
    if (!join.rolesByName.has(name)) join.rolesByName.set(name, null)
    if (state === "deleted") return
    join.findings.warnings.push(problemAt(entry, `the role ${quote(name)} is disabled, so it is left out`))
    return
  }
  const earlier = join.rolesByName.get(name)
  if (earlier)
    throw new ImportError(entry, `the role ${quote(name)} is also defined at ${formatPlace(earlier)}`)
  const role = addRole(join, entry, name)
  role.description = text(entry, "description")
  if (join.tables.rolePermissions.length > 0 || hasField(entry, "permissions")) {
    role.permissions = readGrants(entry, list(entry, "permissions"), join.findings)
  }
  register(join.rolesById, entry, role)
}

function readUser(join: Join, entry: Entry, state: State): void {
  if (state === "deleted") {
    register(join.usersById, entry, null)
    const name = text(entry, "username") ?? ""
    if (!join.usersByName.has(name)) join.usersByName.set(name, null)
    return
  }
  const roles = list(entry, "roles").map((name) => roleNamed(join, entry, name))
  if (id(entry, "roleId")) roles.push(follow(join, entry, "roleId", join.rolesById, "roles"))
  const user: DraftUser = {
    file: entry.file,
    line: entry.line,
    id: id(entry, "id"),
    username: required(entry, "username"),
    password: rawText(entry, "password") || null,
    salt: rawText(entry, "salt") || undefined,
    email: text(entry, "email"),
    displayName: text(entry, "displayName"),
    locked: state === "disabled",
    roles: roles.flatMap((role) => role?.name ?? []),
  }
  register(join.usersById, entry, user)
  join.usersByName.set(user.username, user)
  join.draft.users.push(user)
}

function readRolePermission(join: Join, entry: Entry, state: State): void {
  if (state !== "active") return
  const role = linkedRole(join, entry)
  const grants = hasField(entry, "permission")
    ? readGrants(entry, [text(entry, "permission") ?? ""], join.findings)
    : follow(join, entry, "permissionId", join.grantsById, "permissions")
  if (!role || !grants) return
  role.permissions ??= []
  role.permissions.push(...grants)
}

function readUserRole(join: Join, entry: Entry, state: State): void {
  if (state !== "active") return
  const user = hasField(entry, "userId")
    ? follow(join, entry, "userId", join.usersById, "users")
    : follow(join, entry, "username", join.usersByName, "users")
  const role = linkedRole(join, entry)
  if (user && role) user.roles.push(role.name)
}

function linkedRole(join: Join, entry: Entry): DraftRole | null {
  const byId = hasField(entry, "roleId") && (join.rolesById.size > 0 || !hasField(entry, "role"))
  if (byId) return follow(join, entry, "roleId", join.rolesById, "roles")
  return roleNamed(join, entry, required(entry, "role"))
}

/** JdbcRealm has no table of roles: one exists by being named. */
function roleNamed(join: Join, entry: Entry, name: string): DraftRole | null {
  const known = join.rolesByName.get(name)
  return known === undefined ? addRole(join, entry, name) : known
}

function addRole(join: Join, { file, line }: Entry, name: string): DraftRole {
  const role = { file, line, name }
  join.draft.roles.push(role)
  join.rolesByName.set(name, role)
  return role
}

function register<Value>(index: Index<Value>, entry: Entry, value: Value | null): void {
  const key = id(entry, "id")
  if (key === undefined) return
  if (index.has(key)) {
    const hint = /^\d{15}0+$/.test(key) ? "; a spreadsheet may have rounded it" : ""
    throw new ImportError(entry, `the id ${quote(key)} is used twice in the ${entry.kind}${hint}`)
  }
  index.set(key, value)
}

/** Tables without foreign keys often keep links to rows that are gone. Those granted nothing in Shiro either. */
function follow<Value>(
  join: Join,
  entry: Entry,
  field: Field,
  index: Index<Value>,
  kind: TableKind,
): Value | null {
  const key = (field === "username" ? text(entry, field) : id(entry, field)) ?? ""
  const found = index.get(key)
  if (found !== undefined) return found
  const { errors, warnings } = join.findings
  if (index.size > 0) {
    warnings.push(
      problemAt(entry, `none of the ${kind} has the ${field} ${quote(key)}, so this link is left out`),
    )
    return null
  }
  const message = `the ${field} refers to ${kind}, but none were found with one; add that table, or pass --table ${kind}=<table> or --column ${kind}.id=<column>`
  if (errors.at(-1)?.message !== message) errors.push(problemAt(entry, message))
  return null
}

/** A second run leaves existing users alone, so importing them without their roles could not be put right. */
function checkNothingIsMissing({ tables, draft, findings }: Join): void {
  const [roles] = [...tables.roles, ...tables.rolePermissions]
  if (roles && draft.users.length > 0 && draft.users.every((user) => user.roles.length === 0)) {
    const isEmpty = tables.userRoles.length > 0 && tables.userRoles.every((table) => table.rows.length === 0)
    const message =
      "no user has any role; add the table that links them, or name it with --table userRoles=<table>"
    if (!isEmpty && findings.errors.length === 0) findings.errors.push(problemAt(roles, message))
  }
  const bare = draft.roles.filter((role) => !role.permissions)
  if (bare[0] && tables.rolePermissions.length === 0) {
    const names = listSome(bare.map((role) => quote(role.name)))
    findings.warnings.push(problemAt(bare[0], `no table gives permissions to the roles ${names}`))
  }
}

function required(entry: Entry, field: Field): string {
  const value = text(entry, field)
  if (value === undefined) throw new ImportError(entry, `the ${field} is blank`)
  return value
}

/** A cell that lists names between commas, with quotes round any that holds a comma. */
function list(entry: Entry, field: Field): string[] {
  const cell = text(entry, field)
  if (cell === undefined) return []
  const [items = []] = Papa.parse<string[]>(cell.replace(/,\s+"/g, ',"'), {
    delimiter: ",",
    newline: "\r",
  }).data
  return items.map((item) => item.trim()).filter((item) => item !== "" || field === "permissions")
}
