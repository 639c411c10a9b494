import { invalidField } from "../errors.ts"
import { canonicalLoginName, isSameMailbox } from "../login-names.ts"
import type { ApiUser, CallEndpoint, CoreApi } from "../types/api.ts"

/** The core's part of the server API. types/api.ts describes each function. */
export function coreApi(call: CallEndpoint): Omit<CoreApi, "subject"> {
  return {
    users: {
      create: (body) => call("createUser", { body }),
      get: (id) => call("getUser", { params: { id } }),
      find: (who) => findUser(call, who),
      list: (query) => call("listUsers", { query }),
      update: (id, body, edit) => call("updateUser", { ...edit, params: { id }, body }),
      delete: (id, edit) => call("deleteUser", { ...edit, params: { id } }),
      setRoles: (id, roles, edit) => call("setUserRoles", { ...edit, params: { id }, body: { roles } }),
      addRoles: (id, add) => call("changeUserRoles", { params: { id }, body: { add: add ?? null } }),
      removeRoles: (id, remove) =>
        call("changeUserRoles", { params: { id }, body: { remove: remove ?? null } }),
    },
    roles: {
      create: (body) => call("createRole", { body }),
      get: (name) => call("getRole", { params: { name } }),
      list: (query) => call("listRoles", { query }),
      update: (name, body, edit) => call("updateRole", { ...edit, params: { name }, body }),
      delete: (name, edit) => call("deleteRole", { ...edit, params: { name } }),
      ancestors: (name) => call("listRoleAncestors", { params: { name } }),
      adopt: (name) => call("adoptRole", { params: { name } }),
    },
    rules: {
      get: () => call("getRules"),
      set: (rules, edit) => call("setRules", { ...edit, body: { rules } }),
      check: (rules) => call("checkRules", { body: { rules } }),
    },
    sessions: {
      list: (query) => call("listSessions", { query }),
      end: (id) => call("endSession", { params: { id } }),
      endAllOf: (userId) => call("endUserSessions", { params: { id: userId } }),
      endEveryone: () => call("endEverySession"),
    },
    audit: { list: (query) => call("listAudit", { query }) },
  }
}

type Matcher = (user: ApiUser, text: string) => boolean

const byId: Matcher = ({ id }, text) => canonicalLoginName(id) === canonicalLoginName(text)
const byUsername: Matcher = ({ username }, text) => canonicalLoginName(username) === canonicalLoginName(text)
const byEmail: Matcher = ({ email }, text) => isSameMailbox(email ?? "", text)
const MATCHERS = new Map<string, Matcher[]>([
  ["", [byId, byUsername, byEmail]],
  ["id", [byId]],
  ["username", [byUsername]],
  ["email", [byEmail]],
  ["verifiedEmail", [(user, text) => user.emailVerified && byEmail(user, text)]],
])

/** Ids, usernames and addresses share one space, so a match counts only in the field that was asked for. */
async function findUser(
  call: CallEndpoint,
  who: Parameters<CoreApi["users"]["find"]>[0],
): Promise<ApiUser | null> {
  const asked = typeof who === "string" ? [["", who]] : Object.entries(who ?? {})
  const [name = "", is] = asked[0] ?? []
  const matchers = MATCHERS.get(name)
  if (asked.length !== 1 || !matchers || typeof is !== "string") {
    throw invalidField("who", "must be one of { id }, { username }, { email } and { verifiedEmail }")
  }
  if (is.trim() === "") return null
  const { items } = await call<{ items: ApiUser[] }>("listUsers", { query: { is } })
  return matchers.map((matches) => items.find((user) => matches(user, is.trim()))).find(Boolean) ?? null
}
