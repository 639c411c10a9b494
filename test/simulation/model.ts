// The reference model: what the answer is in one state. It has no caches, and shares no code with the product.

export const PERMISSIONS = ["doc:read", "doc:edit", "doc:delete", "doc:share", "sys:rule:list"]
/** A role inherits only from those before it, so there are no cycles. */
export const ROLES = ["viewer", "author", "editor", "owner"]

export const emptyState = () => ({
  /** By name: `{ roles, locked, stamp }`. The stamp changes with each lock. */
  users: {},
  /** By name: `{ permissions, inherits }`. */
  roles: {},
  /** By name: `{ user, generation, rotatedAt }` for a session, `{ user, permissions }` for an API key. */
  credentials: {},
  /** `{ folder, filter, argument }`, in order. */
  rules: [],
  /** The app's own tables, whose rows have the ids 0, 1 and 2. Order n is for product n. */
  prices: [0, 0, 0],
  quantities: [0, 0, 0],
})

const guest = (refusal) => ({ name: null, roles: [], permissions: [], refusal })

/** Who the holder of a credential is at a time, and what a check that they fail answers. */
export function identify(state, held, time) {
  if (!held) return guest("401 token_missing")
  if (time >= held.expiresAt) return guest("401 token_expired")
  const user = state.users[held.user]
  const credential = state.credentials[held.name]
  if (held.kind === "key" && !credential) return guest("401 token_invalid")
  if (user?.locked) return guest("403 account_locked")
  if (!credential) return guest("401 session_ended")

  const roles = new Set(user.roles)
  for (const role of roles) for (const parent of state.roles[role].inherits) roles.add(parent)
  const granted = [...roles].flatMap((role) => state.roles[role].permissions)
  return {
    name: held.user,
    roles: held.kind === "key" ? [] : [...roles].sort(),
    permissions: PERMISSIONS.filter(
      (permission) => granted.includes(permission) && (credential.permissions?.includes(permission) ?? true),
    ),
    refusal: "403 forbidden",
  }
}

export function passesRules(state, caller, folder) {
  const rule = state.rules.find((rule) => rule.folder === folder || rule.folder === "*")
  return {
    anon: true,
    noAccess: false,
    authc: caller.name !== null,
    roles: caller.roles.includes(rule?.argument),
    perms: caller.permissions.includes(rule?.argument),
  }[rule?.filter ?? "authc"]
}

/** An allowed request shows all that its caller holds, so a stale grant is caught even where it decided nothing. */
export const allowed = ({ name, roles, permissions }) => `200 ${JSON.stringify({ name, roles, permissions })}`

export function dropCredentials(state, isDropped) {
  for (const [name, credential] of Object.entries(state.credentials)) {
    if (isDropped(credential)) delete state.credentials[name]
  }
}
