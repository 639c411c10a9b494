// What users do to their own sessions and keys.
import { decodeJwt } from "jose"
import { PASSWORD } from "../../support/http.ts"
import { GRACE_SECONDS } from "../app.ts"
import { identify, PERMISSIONS } from "../model.ts"
import { across } from "./reads.ts"
import { anyOfKind, anyUser, workingWithin } from "./targets.ts"

const LEEWAY_SECONDS = 5
/** Few, so that requests and changes keep meeting on the same ones. */
const CREDENTIALS_HELD = 10

const tokensIn = ({ accessToken, refreshToken }) => ({
  token: accessToken,
  refreshToken,
  expiresAt: (decodeJwt(accessToken).exp + LEEWAY_SECONDS) * 1000,
})

const endingSession = (name) => ({
  statement: 'delete from "auth_sessions"',
  change: (state) => delete state.credentials[name],
})

/** Clients go on using dead credentials, until newer ones take their place. */
function hold(world, credential) {
  const { held } = world
  const working = workingWithin(world, 0)
  const dead = held.findIndex((one) => !working.includes(one))
  if (held.length >= CREDENTIALS_HELD) held.splice(Math.max(dead, 0), 1)
  held.push(credential)
}

function signIn(world, send) {
  const user = anyUser(world)?.name
  if (!user) return
  const name = `session${world.nextNumber()}`
  const answerIn = ({ users }) => {
    if (!users[user]) return "401 invalid_credentials"
    return users[user].locked ? "403 account_locked" : "200"
  }
  return {
    text: `sign ${user} in as ${name}`,
    send: ({ call }) => send(call, user),
    writes: [
      {
        statement: 'insert into "auth_sessions"',
        change: (state) => Object.assign(state.credentials, { [name]: { user, generation: 0 } }),
      },
    ],
    expect({ current, committed }) {
      if (committed) return [answerIn(current.at(-1))]
      // A sign-in that is overtaken by a lock finds only that the account has changed.
      const locks = current.map(({ users }) => `${users[user]?.stamp} ${users[user]?.locked}`)
      const racedLock = new Set(locks).size > 1
      const refusals = current.map(answerIn).filter((answer) => answer !== "200")
      return racedLock ? [...refusals, "401 invalid_credentials"] : refusals
    },
    after(success) {
      if (!success) return
      const { data, committedPosition: issuedPosition } = success
      hold(world, { kind: "session", name, user, generation: 0, issuedPosition, ...tokensIn(data) })
    },
  }
}

function refresh(world) {
  const session = anyOfKind(world, "session")
  if (!session || session.isRefreshing) return
  session.isRefreshing = true
  const { name, generation, refreshToken } = session
  const rotation = {
    statement: 'update "auth_sessions" set "refresh_hash"',
    leavesAccess: true,
    change({ credentials }, sentAt) {
      if (credentials[name]?.generation !== generation) return
      Object.assign(credentials[name], { generation: generation + 1, rotatedAt: sentAt })
    },
  }
  return {
    text: `refresh ${name}`,
    send: ({ call }) => call("POST", "/auth/refresh", { body: { refreshToken } }),
    writes: [rotation, endingSession(name)],
    expect: ({ current, times }) =>
      across(current, times, ({ credentials: { [name]: stored } }, time) => {
        const isRetry =
          stored?.generation === generation + 1 && time - stored.rotatedAt < GRACE_SECONDS * 1000
        return stored?.generation === generation || isRetry ? "200" : "401 session_ended"
      }),
    after(success) {
      session.isRefreshing = false
      if (success) Object.assign(session, tokensIn(success.data), { generation: generation + 1 })
    },
  }
}

/** The answers to a write that only a live session may make: `success` if and only if it committed. */
function bySession(held, states, times, committed, success) {
  return across(states, times, (state, time) => {
    const { name, refusal } = identify(state, held, time)
    if (name) return committed ? success : []
    return committed ? [] : refusal
  })
}

function logOut(world) {
  const session = anyOfKind(world, "session")
  if (!session) return
  // An expired token may still log out.
  const { expiresAt } = session
  const held = { ...session, expiresAt: Number.POSITIVE_INFINITY }
  return {
    text: `log ${held.name} out`,
    held,
    send: ({ call }) => call("POST", "/auth/logout", { token: held.token }),
    writes: [endingSession(held.name)],
    expect({ recent, times, committed }) {
      const answers = bySession(held, recent, times, committed, "200")
      // With no session left to end, the refusal is the one that the token gets anywhere.
      const isRefused = !committed && answers.length > 0
      return isRefused && times.at(-1) >= expiresAt ? [...answers, "401 token_expired"] : answers
    },
  }
}

function createKey(world) {
  const session = anyOfKind(world, "session")
  if (!session) return
  const held = { ...session }
  const { user } = held
  const name = `key${world.nextNumber()}`
  const permissions = world.random.some(PERMISSIONS, 0.7)
  return {
    text: `make ${name} [${permissions}] with ${held.name}`,
    send: ({ call }) => call("POST", "/auth/keys", { token: held.token, body: { name, permissions } }),
    writes: [
      {
        statement: 'insert into "auth_api_keys"',
        change: (state) => Object.assign(state.credentials, { [name]: { user, permissions } }),
      },
    ],
    expect({ current, times, committed }) {
      const answers = bySession(held, committed ? current.slice(-1) : current, times, committed, "201")
      // The write finds only that the session has gone, not that a lock took it.
      return answers.includes("403 account_locked") && current.length > 1
        ? [...answers, "401 session_ended"]
        : answers
    },
    after(success) {
      if (!success) return
      const { data, committedPosition: issuedPosition } = success
      hold(world, { kind: "key", name, user, id: data.id, token: data.key, issuedPosition })
    },
  }
}

export const SESSIONS = {
  login: (world) =>
    signIn(world, (call, username) =>
      call("POST", "/auth/login", { body: { username, password: PASSWORD } }),
    ),
  "login without hashing": (world) =>
    signIn(world, (call, username) => call("POST", `/sessions/${username}`)),
  refresh,
  logout: logOut,
  "create API key": createKey,
}
