// What a guarded request can put to the test. Each counts only when it holds for every caller the request may have.

const keyOf = ({ state, held }) => state.signingKeys[held.keyId]
const isBearerInCookie = ({ held }) => held.inCookie && !held.isCookie
const hasTimedOut = ({ state, held }) =>
  state.credentials[held.name] &&
  held.standing &&
  held.standing !== "authenticated" &&
  held.isCookie &&
  held.inCookie

/** By name: a test of `(caller, { shown, times, startedAt, idleMs })`. `times` are those of the caller's session. */
export const CASES = {
  "cookie let in past its token's expiry": ({ name, held }) => name && held.isExpired,
  "cookie let in under a retired key": (caller) => caller.name && keyOf(caller) === "retired",
  "second cookie let in": ({ name, held }, { shown }) => name && held.name !== shown[0].name,
  "expired bearer token refused as a cookie": (caller) => isBearerInCookie(caller) && caller.held.isExpired,
  "expired cookie refused as a bearer token": ({ held }) => held.isCookie && !held.inCookie && held.isExpired,
  "token let in under a replaced key": (caller) => caller.name && keyOf(caller) === "replaced",
  "token refused under a retired key": (caller) =>
    caller.refusal === "401 token_invalid" && keyOf(caller) === "retired",
  "session kept alive by use": ({ name, isRemembered }, { times, startedAt, idleMs }) =>
    name && !isRemembered && startedAt >= times?.createdAt + idleMs,
  "idle timeout": (caller, { times }) => hasTimedOut(caller) && !times.isAtLimit,
  "absolute timeout": (caller, { times }) => hasTimedOut(caller) && times.isAtLimit,
  "session remembered": ({ isRemembered }) => isRemembered,
  "remember-me over": (caller, { times }) => hasTimedOut(caller) && !caller.name && times.rememberedUntil > 0,
}

/** Counted by the refreshes themselves. */
export const REFRESH_CASES = {
  late: "refresh token one step behind accepted after the grace",
  reused: "session ended for a reused refresh token",
}

export function countCases({ activity, conditions, journal }, { operation: { shown }, startedAt }, callers) {
  const factsOf = ({ held }) => ({
    shown,
    startedAt,
    idleMs: conditions.lifetimes.idleMs,
    times: held.kind === "session" ? activity.timesOf(held.name) : undefined,
  })
  for (const [name, holds] of Object.entries(CASES)) {
    if (callers.every((caller) => holds(caller, factsOf(caller)))) journal.count("cases", name)
  }
}
