// The reference model: what the answer is in one state. It has no caches, and shares no code with the product.

export const PERMISSIONS = ["doc:read", "doc:edit", "doc:delete", "doc:share", "sys:rule:list"]
/** A role inherits only from those before it, so there are no cycles. */
export const ROLES = ["viewer", "author", "editor", "owner"]

export const emptyState = () => ({
  /** By name: `{ roles, locked, password, oldPassword, stamp }`. The stamp changes with each lock and password. */
  users: {},
  /** By name: `{ permissions, inherits }`. */
  roles: {},
  /** By name: `{ user, generation, rotations }` for a session, `{ user, permissions }` for an API key. */
  credentials: {},
  /** By id: "signing", "replaced", "retired", or "lost" for one that a restore took away. */
  signingKeys: {},
  /** By id: the earliest and the latest time at which a replaced key may stop verifying. */
  keyDeadlines: {},
  /** `{ folder, filter, argument }`, in order. */
  rules: [],
  /** The app's own tables, whose rows have the ids 0, 1 and 2. Order n is for product n. */
  prices: [0, 0, 0],
  quantities: [0, 0, 0],
})

export const guest = (refusal) => ({ name: null, roles: [], permissions: [], isRemembered: false, refusal })

/**
 * Who the holder of a credential is, and what a check that they fail answers. `held` says how it was issued
 * (`isCookie`), how it is shown (`inCookie`), and what time has done to it (`isExpired`, `isKeyOver`, `standing`).
 */
export function identify(state, held) {
  const lastsWithSession = held.isCookie && held.inCookie
  if (!lastsWithSession) {
    if (held.isExpired) return guest("401 token_expired")
    const isKeyGone = held.isKeyOver || ["retired", "lost"].includes(state.signingKeys[held.keyId])
    if (isKeyGone) return guest("401 token_invalid")
  }
  const user = state.users[held.user]
  const credential = state.credentials[held.name]
  if (held.kind === "key" && !credential) return guest("401 token_invalid")
  if (user?.locked) return guest("403 account_locked")
  if (!credential || ["over", "pruned"].includes(held.standing)) return guest("401 session_ended")

  const roles = new Set(user.roles)
  for (const role of roles) for (const parent of state.roles[role].inherits) roles.add(parent)
  const granted = [...roles].flatMap((role) => state.roles[role].permissions)
  return {
    name: held.user,
    roles: held.kind === "key" ? [] : [...roles].sort(),
    permissions: PERMISSIONS.filter(
      (permission) => granted.includes(permission) && (credential.permissions?.includes(permission) ?? true),
    ),
    isRemembered: held.standing === "remembered",
    refusal: "403 forbidden",
  }
}

/** What the rules answer a caller whom they do not let through. */
export function ruleRefusal(state, caller, folder) {
  const { filter = "authc", argument } = state.rules.find((rule) => [folder, "*"].includes(rule.folder)) ?? {}
  if (filter === "authc" && caller.isRemembered) return "401 login_required"
  const passes = {
    anon: true,
    noAccess: false,
    authc: caller.name !== null,
    user: caller.name !== null,
    roles: caller.roles.includes(argument),
    perms: caller.permissions.includes(argument),
  }[filter]
  return passes ? undefined : caller.refusal
}

/** An allowed request shows all that its caller holds, so a stale grant is caught even where it decided nothing. */
export const allowed = ({ name, roles, permissions, isRemembered }) =>
  `200 ${JSON.stringify({ name, roles, permissions, isRemembered })}`

export function dropCredentials(state, isDropped) {
  for (const [name, credential] of Object.entries(state.credentials)) {
    if (isDropped(credential, name)) delete state.credentials[name]
  }
}
