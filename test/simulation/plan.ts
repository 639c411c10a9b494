// How often each thing happens. The runner reads this too, and fails a run in which one of them never did.
import { CASES, REFRESH_CASES } from "./cases.ts"

export const ROUND_OPERATIONS = 1000

const BOUNDS_MS = [1000, 5000, 0, 5000, 20_000]
const WRITE_SHARES = [0.4, 0.6, 0.25]
const FAULT_RATES = [0.02, 0.05, 0.08, 0.005]

/** Short enough to pass many times in a round, and longer where the bound makes time go faster. */
function lifetimesFor(boundMs) {
  const unitMs = 4000 + boundMs
  return {
    tokenMs: 2 * unitMs,
    graceMs: unitMs,
    idleMs: 4 * unitMs,
    maxMs: 6 * unitMs,
    rememberMs: 9 * unitMs,
  }
}

/** The lengths of the lists share no factor, so 60 seeds in a row meet every combination. */
export function conditionsFor(seed) {
  const cycle = (list) => list[seed % list.length]
  const boundMs = cycle(BOUNDS_MS)
  return {
    boundMs,
    lifetimes: lifetimesFor(boundMs),
    writeShare: cycle(WRITE_SHARES),
    faultRate: cycle(FAULT_RATES),
  }
}

/** Run one by one, without faults, so that there is something to revoke. */
export const OPENING = [
  ...Array(4).fill("create role"),
  ...Array(4).fill("create user"),
  ...Array(3).fill("login without a password"),
  ...Array(3).fill("login by cookie"),
  "create API key",
  "login",
]

export const READ_WEIGHTS = {
  "request by rule": 10,
  "request by guard": 4,
  "request by fresh guard": 1.5,
  "request to admin route": 0.5,
  "cached read": 2,
  "cached join": 2,
}

/** What a cache could get wrong. */
export const CHANGE_WEIGHTS = {
  logout: 2,
  "logout of several": 0.7,
  "logout by refresh token": 0.7,
  "login over cookies": 1.5,
  "change own password": 3,
  "set a user's password": 0.7,
  "rotate signing key": 1.5,
  "retire signing key": 1,
  "revoke API key": 2,
  "delete user": 1,
  lock: 1,
  "sign out everywhere": 1,
  "edit membership": 8,
  "delete role": 1,
  "edit permissions": 4,
  "edit inheritance": 2,
  "edit rules": 2,
  "cached write": 6,
}

/** What makes up for the changes. */
export const UPKEEP_WEIGHTS = {
  login: 2,
  "login without a password": 18,
  "login by cookie": 9,
  refresh: 6,
  "refresh by cookie": 7,
  "replay a refresh token": 8,
  "create API key": 7,
  "create user": 12,
  unlock: 4,
  "create role": 12,
}

/** What a focused spell is made of. Each keeps to a few kinds, so that one's reads do not refresh another's cache. */
export const FOCUSES = [
  { reads: { "request by rule": 3, "request by guard": 1 }, changes: CHANGE_WEIGHTS },
  {
    reads: { "request by rule": 4, "request by fresh guard": 1 },
    changes: { "edit membership": 8, logout: 1 },
  },
  { reads: { "cached join": 1 }, changes: { "cached write": 1 } },
  { reads: READ_WEIGHTS, changes: CHANGE_WEIGHTS },
  {
    reads: { "request by rule": 1 },
    changes: {
      "rotate signing key": 1,
      "retire signing key": 2,
      "change own password": 2,
      "login over cookies": 1,
    },
  },
  {
    reads: {
      "request by rule": 10,
      "request by fresh guard": 1,
      "refresh by cookie": 3,
      "replay a refresh token": 3,
    },
    waits: true,
  },
]

/** The chance of each before any one step. */
export const UPHEAVAL_RATES = { "D1 restored": 0.012, "log pruned": 0.006, "instance replaced": 0.004 }
export const BACKUP_RATE = 0.04

/** Each of these takes several refreshes of one session, and happens about once a round. */
const RARE = [
  "committed: replay a refresh token",
  ...Object.values(REFRESH_CASES).map((name) => `cases: ${name}`),
]
const ROUNDS_FOR_RARE = 20

/** What a run of this many rounds should have done, and did not. */
export function missingFrom(counts, rounds) {
  return Object.entries(MUST_HAPPEN)
    .flatMap(([group, names]) =>
      names.filter((name) => !counts[group]?.[name]).map((name) => `${group}: ${name}`),
    )
    .filter((missing) => rounds >= ROUNDS_FOR_RARE || !RARE.includes(missing))
}

/** By group, the counts that must not be zero. */
const MUST_HAPPEN = {
  operations: Object.keys({ ...READ_WEIGHTS, ...CHANGE_WEIGHTS, ...UPKEEP_WEIGHTS }),
  committed: Object.keys({ ...CHANGE_WEIGHTS, ...UPKEEP_WEIGHTS }),
  faults: [
    ...Object.keys(UPHEAVAL_RATES),
    "request cancelled",
    "D1 slow to run",
    "D1 slow to reply",
    "D1 fails before",
    "D1 fails after",
    "KV stale miss",
    "KV refuses a second write",
    "KV read fails",
    "KV write fails",
    "KV rubbish",
    "KV slow",
    "replica lags",
    "hasher fails",
  ],
  answers: [
    "200",
    "401 invalid_credentials",
    "401 login_required",
    "401 session_ended",
    "401 token_expired",
    "401 token_invalid",
    "403 account_locked",
    "403 forbidden",
    "503 unavailable",
  ],
  checks: [
    "one right answer",
    "stale within the bound",
    "refused where allowed before",
    "KV hit",
    "last-seen written",
    "last-seen written with others",
    "last-seen recent enough already",
    "lease kept warm",
  ],
  cases: [...Object.keys(CASES), ...Object.values(REFRESH_CASES)],
}
