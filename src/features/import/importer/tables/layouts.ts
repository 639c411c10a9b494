import { type ImportOptions, optionFor, type TableKind } from "../options.ts"
import { plainName } from "./table.ts"

const username = ["loginname", "username", "account", "login"]
const roleName = ["rolekey", "rolecode", "role", "rolename"]
const roleId = ["roleid", "rid"]
const permissionId = ["permissionid", "menuid", "permid", "resourceid"]
const permissionName = ["perms", "permission", "permissioncode", "percode", "perm"]
const state = {
  status: ["status", "state"],
  enabled: ["enabled", "enable", "isenabled", "active", "isactive", "available"],
  locked: ["locked", "islocked", "disabled", "isdisabled"],
  deleted: ["delflag", "deleted", "isdeleted", "isdelete", "isdel"],
}

/** For each kind of table, the column names that each field goes by, likeliest first. */
export const layouts = {
  users: {
    id: ["id", "userid", "uid"],
    username: [...username, "name"],
    password: ["password", "passwordhash", "passwd", "pwd", "pswd"],
    salt: ["salt", "passwordsalt"],
    email: ["email", "mail", "emailaddress"],
    displayName: ["displayname", "nickname", "realname", "fullname", "username", "name"],
    roles: ["roles", "role"],
    roleId: ["roleid"],
    ...state,
  },
  userRoles: { userId: ["userid", "uid"], username, roleId, role: roleName, ...state },
  rolePermissions: {
    roleId,
    role: roleName,
    permissionId: [...permissionId, "pid"],
    permission: [...permissionName, "permissionname"],
    ...state,
  },
  roles: {
    id: ["id", ...roleId],
    name: [...roleName, "code", "name"],
    description: ["description", "rolename", "name", "remark"],
    permissions: ["permissions"],
    ...state,
  },
  permissions: {
    id: ["id", ...permissionId],
    name: [...permissionName, "code", "permissionname", "name"],
    description: ["description", "menuname", "name", "remark"],
    visible: ["visible"],
    ...state,
  },
}

export type Field = { [Kind in TableKind]: keyof (typeof layouts)[Kind] }[TableKind]

/** The position of each field that a table has. */
export type Positions = Partial<Record<Field, number>>

export const tableKinds = Object.keys(layouts) as TableKind[]

/** A table needs one field of each group. */
const required: Record<TableKind, Field[][]> = {
  users: [["username"], ["password"]],
  userRoles: [
    ["userId", "username"],
    ["roleId", "role"],
  ],
  rolePermissions: [
    ["roleId", "role"],
    ["permissionId", "permission"],
  ],
  roles: [["name"]],
  permissions: [["name"]],
}

/** Gives each field a column of its own: the one named in the options, or else its likeliest. */
export function locateFields(kind: TableKind, columns: string[], options: ImportOptions): Positions {
  const free: (string | undefined)[] = columns.map(plainName)
  const positions: Positions = {}
  const take = (field: Field, names: string[]): void => {
    const position = names.map((name) => free.indexOf(name)).find((index) => index >= 0)
    if (position === undefined) return
    positions[field] = position
    free[position] = undefined
  }
  const fields = Object.entries(layouts[kind]) as [Field, string[]][]
  const chosen = (field: Field): string | undefined => optionFor(options.columns, `${kind}.${field}`)
  for (const [field] of fields) if (chosen(field)) take(field, [plainName(chosen(field) ?? "")])
  for (const [field, names] of fields) if (chosen(field) === undefined) take(field, names)
  return positions
}

export function missingField(kind: TableKind, positions: Positions): Field | undefined {
  return required[kind].find((group) => group.every((field) => positions[field] === undefined))?.[0]
}

/** Every column name that means something, by which a header is told from a title above it. */
export function knownColumns(options: ImportOptions): Set<string> {
  const builtIn = Object.values(layouts).flatMap((layout) => Object.values<string[]>(layout).flat())
  return new Set([...builtIn, ...Object.values(options.columns ?? {}).map(plainName)].filter(Boolean))
}

const fillerWord = /^(mid|rel|relation|ref|map|mapping|link|info|has|to|export|table|list|data|copy)$/

/** The kind that a name such as `t_user_role_mid` or `SysMenu_20260101` suggests. */
export function kindByName(tableName: string): TableKind | undefined {
  const words = (tableName.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g) ?? [])
    .map((word) => word.toLowerCase())
    .filter((word) => !fillerWord.test(word))
    .map((word) => word.replace(/s$/, "").replace(/^(menu|perm|resource)$/, "permission"))
  const lastTwo = words.slice(-2).sort().join(" ")
  if (lastTwo === "role user") return "userRoles"
  if (lastTwo === "permission role") return "rolePermissions"
  if (lastTwo === "permission user") return undefined
  return tableKinds.find((kind) => kind === `${words.at(-1)}s`)
}
