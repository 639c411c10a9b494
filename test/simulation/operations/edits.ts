// What the administrator changes, and the app's own writes.
import { createHash } from "node:crypto"
import { PASSWORD } from "../../support/http.ts"
import { dropCredentials, PERMISSIONS, ROLES } from "../model.ts"
import { FOLDERS } from "./reads.ts"
import { anyOfKind, anyRole, anyUser } from "./targets.ts"

const USERS = 4
const REFUSALS = ["400 invalid_request", "404 not_found", "409 conflict"]
/** An imported hash, which the first login replaces. */
const passwordHash = {
  algorithm: "SHA-256",
  iterations: 1,
  salt: "",
  encoding: "hex",
  hash: createHash("sha256").update(PASSWORD).digest("hex"),
}

/** `change` applies when a batch with `statement` commits. `isPossible` says in which states it must not be refused. */
export function edit(
  world,
  [method, path, body],
  { text, statement, change, isPossible = () => true, after },
) {
  return {
    text,
    send: ({ call }) => call(method, path, { headers: world.administrator.headers, body }),
    writes: [{ statement, change }],
    expect({ current, committed }) {
      if (committed) return [method === "POST" ? "201" : "200"]
      if (!current.every(isPossible)) return REFUSALS
      return current.length > 1 ? ["409 conflict"] : []
    },
    after,
  }
}

/** An edit of one user. It may commit, and do nothing, just after the user was deleted. */
export function userEdit(world, [method, path, body], { text, statement, change, needs = [] }) {
  const { name, id } = anyUser(world) ?? {}
  if (!name) return
  return edit(world, [method, `/auth/admin/users/${id}${path}`, body], {
    text: `${name}: ${text}`,
    statement,
    change: (state) => state.users[name] && change(state, name),
    isPossible: (state) => state.users[name] && hasRoles(state, needs),
  })
}

function roleEdit(world, name, fields) {
  return edit(world, ["PATCH", `/auth/admin/roles/${name}`, fields], {
    text: `role ${name}: ${JSON.stringify(fields)}`,
    statement: 'update "auth_roles"',
    change: (state) => Object.assign(state.roles[name], fields),
    isPossible: (state) => hasRoles(state, [name, ...(fields.inherits ?? [])]),
  })
}

const hasRoles = (state, names) => names.every((name) => state.roles[name])
const someRoles = ({ random, history }, among = ROLES) =>
  random.some(
    among.filter((name) => history.state().roles[name]),
    0.4,
  )
const endSessions = (state, name) =>
  dropCredentials(state, ({ user, permissions }) => user === name && !permissions)

function createUser(world) {
  const { users, history } = world
  const gone = users.findIndex(({ name }) => !history.state().users[name])
  if (users.length >= USERS && gone === -1) return
  const name = `user${world.nextNumber()}`
  const roles = someRoles(world)
  return edit(world, ["POST", "/auth/admin/users", { username: name, passwordHash, roles }], {
    text: `create ${name} [${roles}]`,
    statement: 'insert into "auth_users"',
    change: (state) =>
      Object.assign(state.users, { [name]: { roles, locked: false, password: PASSWORD, stamp: 0 } }),
    isPossible: (state) => hasRoles(state, roles),
    after: (success) => success && users.splice(gone, gone === -1 ? 0 : 1, { name, id: success.data.id }),
  })
}

function createRole(world) {
  const name = ROLES.find((role) => !world.history.state().roles[role])
  if (!name) return
  const permissions = world.random.some(PERMISSIONS)
  return edit(world, ["POST", "/auth/admin/roles", { name, permissions }], {
    text: `create role ${name} [${permissions}]`,
    statement: 'insert into "auth_roles"',
    change: (state) => Object.assign(state.roles, { [name]: { permissions, inherits: [] } }),
    isPossible: (state) => !state.roles[name],
  })
}

function deleteRole(world) {
  const name = anyRole(world)
  const isOther = (role) => role !== name
  return edit(world, ["DELETE", `/auth/admin/roles/${name}`], {
    text: `delete role ${name}`,
    statement: 'delete from "auth_roles"',
    change({ roles, users }) {
      delete roles[name]
      for (const role of Object.values(roles)) role.inherits = role.inherits.filter(isOther)
      for (const user of Object.values(users)) user.roles = user.roles.filter(isOther)
    },
    isPossible: (state) => state.roles[name],
  })
}

function editRules(world) {
  const { random } = world
  const rules = random.some([...FOLDERS, "*"]).map((folder) => {
    const filter = random.weighted({ perms: 4, roles: 3, anon: 1, authc: 1, user: 1, noAccess: 1 })
    return { folder, filter, argument: random.pick({ perms: PERMISSIONS, roles: ROLES }[filter] ?? []) }
  })
  const written = rules.map(({ folder, filter, argument }) => ({
    pattern: `/docs/${folder}/**`,
    chain: argument ? `${filter}[${argument}]` : filter,
  }))
  return edit(world, ["PUT", "/auth/admin/rules", { rules: written }], {
    text: `rules: ${written.map(({ pattern, chain }) => `${pattern} = ${chain}`).join("; ")}`,
    statement: 'delete from "auth_rules"',
    change: (state) => Object.assign(state, { rules }),
  })
}

function revokeKey(world) {
  const key = anyOfKind(world, "key")
  const owner = world.users.find(({ name }) => name === key?.user)
  if (!owner) return
  return edit(world, ["DELETE", `/auth/admin/users/${owner.id}/keys/${key.id}`], {
    text: `revoke ${key.name}`,
    statement: 'delete from "auth_api_keys"',
    change: (state) => delete state.credentials[key.name],
    isPossible: (state) => state.credentials[key.name],
  })
}

function cachedWrite(world) {
  const [table, id, value] = [
    world.random.pick(["prices", "quantities"]),
    world.random.below(3),
    world.nextNumber(),
  ]
  return edit(world, ["PUT", `/${table}/${id}`, { value }], {
    text: `${table}[${id}] = ${value}`,
    statement: `update "${table}"`,
    change: (state) => state[table].splice(id, 1, value),
  })
}

export const EDITS = {
  "create user": createUser,
  lock(world) {
    const stamp = world.nextNumber()
    return userEdit(world, ["PATCH", "", { status: "locked" }], {
      text: "lock",
      statement: 'update "auth_users"',
      change(state, name) {
        Object.assign(state.users[name], { locked: true, stamp })
        endSessions(state, name)
      },
    })
  },
  unlock: (world) =>
    userEdit(world, ["PATCH", "", { status: "active" }], {
      text: "unlock",
      statement: 'update "auth_users"',
      change: (state, name) => Object.assign(state.users[name], { locked: false }),
    }),
  "sign out everywhere": (world) =>
    userEdit(world, ["DELETE", "/sessions"], {
      text: "sign out everywhere",
      statement: 'delete from "auth_sessions"',
      change: endSessions,
    }),
  "delete user": (world) =>
    userEdit(world, ["DELETE", ""], {
      text: "delete",
      statement: 'delete from "auth_users"',
      change(state, name) {
        delete state.users[name]
        dropCredentials(state, ({ user }) => user === name)
      },
    }),
  "edit membership"(world) {
    const roles = someRoles(world)
    return userEdit(world, ["PUT", "/roles", { roles }], {
      text: `roles [${roles}]`,
      statement: 'delete from "auth_user_roles"',
      change: (state, name) => Object.assign(state.users[name], { roles }),
      needs: roles,
    })
  },
  "create role": createRole,
  "edit permissions": (world) =>
    roleEdit(world, anyRole(world), { permissions: world.random.some(PERMISSIONS) }),
  "edit inheritance"(world) {
    const rank = 1 + world.random.below(ROLES.length - 1)
    return roleEdit(world, ROLES[rank], { inherits: someRoles(world, ROLES.slice(0, rank)) })
  },
  "delete role": deleteRole,
  "edit rules": editRules,
  "revoke API key": revokeKey,
  "cached write": cachedWrite,
}
