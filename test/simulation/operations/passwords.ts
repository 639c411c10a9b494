import { PASSWORD } from "../../support/http.ts"
import { dropCredentials } from "../model.ts"
import { userEdit } from "./edits.ts"
import { asIssued } from "./presenting.ts"
import { accountRefusals } from "./reads.ts"
import { anyOfKind } from "./targets.ts"

// Checking an imported hash updates the user too, so a change is known by the sessions it ends.
const STATEMENT = 'delete from "auth_sessions"'

/** Mostly the user's password, and sometimes the one before it. */
export function typedPassword({ history, random }, name) {
  const { password = PASSWORD, oldPassword = password } = history.state().users[name] ?? {}
  return random.chance(0.25) ? oldPassword : password
}

/** Why a password is refused in one state, if it is. With none given, only the account is checked. */
export function passwordRefusal({ users }, name, password) {
  if (!users[name] || (password && password !== users[name].password)) return "401 invalid_credentials"
  if (users[name].locked) return "403 account_locked"
}

/** Why it may be refused in these. A check that is overtaken finds only that the account has changed. */
export function passwordRefusals(states, name, password) {
  const versions = new Set(states.map(({ users }) => `${users[name]?.stamp} ${users[name]?.locked}`))
  const refusals = states.flatMap((state) => passwordRefusal(state, name, password) ?? [])
  return versions.size > 1 ? [...refusals, "401 invalid_credentials"] : refusals
}

function newPassword(world) {
  const stamp = world.nextNumber()
  const password = `${PASSWORD} ${stamp}`
  return { password, giveTo: (user) => Object.assign(user, { password, oldPassword: user.password, stamp }) }
}

function changeOwn(world) {
  const session = anyOfKind(world, "session")
  if (!session) return
  const { name, user } = session
  const { text, headers, shown } = asIssued(session)
  const currentPassword = typedPassword(world, user)
  const { password, giveTo } = newPassword(world)
  const revoke = world.random.some(["keys", "session"], 0.4)
  const body = { currentPassword, newPassword: password, revoke }

  function change(state) {
    giveTo(state.users[user])
    dropCredentials(state, (credential, credentialName) => {
      if (credential.user !== user) return false
      if (credential.permissions) return revoke.includes("keys")
      return credentialName !== name || revoke.includes("session")
    })
  }
  return {
    text: `change ${user}'s password, revoking [${revoke}], with ${text}`,
    shown,
    send: ({ call }) => call("POST", "/auth/password", { headers, body }),
    writes: [{ statement: STATEMENT, change }],
    expect({ current, currentCallers, committed }) {
      const { refusals, mayPass } = accountRefusals(currentCallers(shown))
      if (committed) return mayPass && !passwordRefusal(current.at(-1), user, currentPassword) ? ["200"] : []
      return mayPass ? [...refusals, ...passwordRefusals(current, user, currentPassword)] : refusals
    },
  }
}

export const PASSWORDS = {
  "change own password": changeOwn,
  "set a user's password"(world) {
    const { password, giveTo } = newPassword(world)
    return userEdit(world, ["PATCH", "", { password }], {
      text: "set password",
      statement: STATEMENT,
      change(state, name) {
        giveTo(state.users[name])
        dropCredentials(state, ({ user }) => user === name)
      },
    })
  },
}
