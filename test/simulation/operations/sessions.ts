// What users do to their own sessions and keys.
import { REFRESH_CASES } from "../cases.ts"
import { PERMISSIONS } from "../model.ts"
import { endShown, isFound } from "./ending.ts"
import { asBearer, asIssued, inCookies, SAME_ORIGIN, together } from "./presenting.ts"
import { accountRefusals } from "./reads.ts"
import { anyOfKind, workingWithin } from "./targets.ts"
import { hold, issuedDuring, receiveTokens } from "./tokens.ts"

const DELETION = 'delete from "auth_sessions"'
const ENDED = "401 session_ended"

/** Presents the session's refresh token of some generation. */
function refreshWith(world, { name, refreshTokens }, generation, byCookie) {
  const { activity, clock, conditions, history, journal } = world
  const refreshToken = refreshTokens[generation]
  const sent = byCookie
    ? { headers: { ...SAME_ORIGIN, Cookie: `portcullis_refresh=${refreshToken}` }, body: {} }
    : { body: { refreshToken } }

  const withinGrace = ({ rotations }, time) =>
    rotations.filter((at) => time - at < conditions.lifetimes.graceMs)
  /** One step behind is always allowed, and further only through rotations that are all within the grace. */
  function isAccepted(stored, time) {
    if (!stored || stored.generation < generation) return false
    return stored.generation - generation <= Math.max(withinGrace(stored, time).length, 1)
  }
  const before = history.state().credentials[name]
  const isLate = before?.generation === generation + 1 && withinGrace(before, clock.now()).length === 0

  function endForReuse(state) {
    delete state.credentials[name]
    journal.count("cases", REFRESH_CASES.reused)
  }
  function rotate({ credentials: { [name]: stored } }, { sentAt }) {
    const { activeUntil, rememberedUntil, isPruned } = activity.timesOf(name)
    const isOver = isPruned || sentAt >= Math.max(activeUntil, rememberedUntil)
    if (stored?.generation !== generation || isOver) return
    stored.generation += 1
    stored.rotations.push(sentAt)
  }
  return {
    text: `refresh ${name} with its token ${generation}${byCookie ? ", by cookie" : ""}`,
    refreshes: name,
    send: ({ call }) => receiveTokens(world, call("POST", "/auth/refresh", sent)),
    writes: [
      { statement: 'update "auth_sessions" set "refresh_hash"', leavesAccess: true, change: rotate },
      { statement: DELETION, change: endForReuse },
    ],
    expect({ current, request }) {
      const isLive = activity
        .standings(name, request.startedAt, true)
        .map((standing) => standing === "authenticated" || standing === "remembered")
      const accepted = current.flatMap(({ credentials }) =>
        [request.startedAt, clock.now()].map((time) => isAccepted(credentials[name], time)),
      )
      return [
        ...(isLive.includes(true) && accepted.includes(true) ? issuedDuring(world, request, byCookie) : []),
        ...(isLive.includes(false) || accepted.includes(false) ? [ENDED] : []),
      ]
    },
    after: (success) => success && isLate && journal.count("cases", REFRESH_CASES.late),
  }
}

function refresh(world, byCookie) {
  const session = anyOfKind(world, "session")
  if (!session || session.isRefreshing) return
  session.isRefreshing = true
  const operation = refreshWith(world, session, session.refreshTokens.length - 1, byCookie)
  return {
    ...operation,
    after(success) {
      operation.after(success)
      session.isRefreshing = false
      if (!success) return
      Object.assign(session, success.data)
      session.refreshTokens.push(success.data.refreshToken)
    },
  }
}

/** Another tab, or a thief, with a token that has been replaced once or twice. */
function replayRefresh(world) {
  const replaced = ({ refreshTokens = [] }) => refreshTokens.length - 1
  const [session] = workingWithin(world, 0).sort((one, other) => replaced(other) - replaced(one))
  if (!session || replaced(session) < 1) return
  const generation = Math.max(replaced(session) - world.random.pick([1, 2, 2]), 0)
  return refreshWith(world, session, generation, false)
}

/** `refusals` says why there was nothing to end. */
function logOut(world, { text, headers, body, shown }, ending, refusals) {
  return {
    text: `log out with ${text}`,
    shown,
    send: ({ call }) => call("POST", "/auth/logout", { headers, body }),
    writes: [{ statement: DELETION, change: (state, commit) => endShown(world, state, commit, ending) }],
    expect({ currentCallers, request, committed }) {
      const found = ending.map((held) => isFound(world, request, held))
      if (committed) return found.some(({ possibly }) => possibly) ? ["200"] : []
      return found.some(({ surely }) => surely) ? [] : refusals(currentCallers(shown))
    },
  }
}

/** The refusal that the token gets anywhere, except that its age is no reason: an expired token may log out. */
const ignoringExpiry = (callers) =>
  callers.map(({ refusal }) => (refusal === "401 token_expired" ? ENDED : refusal))

function logOutByToken(world) {
  const session = anyOfKind(world, "session")
  if (!session) return
  const presented = asIssued(session)
  return logOut(world, presented, presented.shown, ignoringExpiry)
}

function logOutOfSeveral(world) {
  const sessions = world.held.filter(({ kind }) => kind === "session")
  if (sessions.length === 0) return
  const header = asBearer(world.random.pick(sessions))
  const cookies = inCookies(anyOfKind(world, "session"), world.random.pick(sessions))
  const presented = together(header, cookies, header.shown)
  return logOut(world, presented, [...header.shown, ...cookies.shown], ignoringExpiry)
}

function logOutByRefreshToken(world) {
  const session = anyOfKind(world, "session")
  if (!session) return
  const { name, id, refreshTokens } = session
  const body = { refreshToken: world.random.pick(refreshTokens) }
  return logOut(world, { text: `a refresh token of ${name}`, body, shown: [] }, [{ name, id }], () => [ENDED])
}

function createKey(world) {
  const session = anyOfKind(world, "session")
  if (!session) return
  const { user } = session
  const { text, headers, shown } = asIssued(session)
  const name = `key${world.nextNumber()}`
  const permissions = world.random.some(PERMISSIONS, 0.7)
  return {
    text: `make ${name} [${permissions}] with ${text}`,
    shown,
    send: ({ call }) => call("POST", "/auth/keys", { headers, body: { name, permissions } }),
    writes: [
      {
        statement: 'insert into "auth_api_keys"',
        change: (state) => Object.assign(state.credentials, { [name]: { user, permissions } }),
      },
    ],
    expect({ current, currentCallers, request, committed }) {
      const { refusals, mayPass } = accountRefusals(currentCallers(shown))
      if (committed) return mayPass && current.at(-1).credentials[session.name] ? ["201"] : []
      // The write finds only that the session has gone, not what took it.
      return mayPass && !isFound(world, request, shown[0]).surely ? [...refusals, ENDED] : refusals
    },
    after(success) {
      if (!success) return
      const { data, committedPosition: issuedPosition } = success
      hold(world, { kind: "key", name, user, id: data.id, token: data.key, issuedPosition })
    },
  }
}

export const SESSIONS = {
  refresh: (world) => refresh(world, false),
  "refresh by cookie": (world) => refresh(world, true),
  "replay a refresh token": replayRefresh,
  logout: logOutByToken,
  "logout of several": logOutOfSeveral,
  "logout by refresh token": logOutByRefreshToken,
  "create API key": createKey,
}
