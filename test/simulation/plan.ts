// How often each thing happens. The runner reads this too, and fails a run in which one of them never did.

export const ROUND_OPERATIONS = 1000

const BOUNDS_MS = [5000, 0, 1000, 5000, 20_000]
const WRITE_SHARES = [0.15, 0.3, 0.05]
const FAULT_RATES = [0.02, 0.05, 0.08, 0.005]

/** The lengths of the lists share no factor, so 60 seeds in a row meet every combination. */
export function conditionsFor(seed) {
  const cycle = (list) => list[seed % list.length]
  return { boundMs: cycle(BOUNDS_MS), writeShare: cycle(WRITE_SHARES), faultRate: cycle(FAULT_RATES) }
}

/** Run one by one, without faults, so that there is something to revoke. */
export const OPENING = [
  ...Array(4).fill("create role"),
  ...Array(4).fill("create user"),
  ...Array(6).fill("login without hashing"),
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

export const WRITE_WEIGHTS = {
  login: 0.2,
  "login without hashing": 14,
  refresh: 8,
  logout: 4,
  "create API key": 4,
  "revoke API key": 3,
  "create user": 8,
  "delete user": 1,
  lock: 1.5,
  unlock: 5,
  "sign out everywhere": 1,
  "edit membership": 7,
  "create role": 8,
  "delete role": 1.5,
  "edit permissions": 5,
  "edit inheritance": 4,
  "edit rules": 3,
  "cached write": 10,
}

/** The chance of each before any one operation. */
export const UPHEAVAL_RATES = { "D1 restored": 0.006, "log pruned": 0.006, "instance replaced": 0.004 }
export const BACKUP_RATE = 0.02

/** By group, the counts that must not be zero. */
export const MUST_HAPPEN = {
  operations: Object.keys({ ...READ_WEIGHTS, ...WRITE_WEIGHTS }),
  committed: Object.keys(WRITE_WEIGHTS),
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
  ],
  answers: [
    "200",
    "401 session_ended",
    "401 token_expired",
    "401 token_invalid",
    "403 account_locked",
    "403 forbidden",
    "503 unavailable",
  ],
  checks: ["one right answer", "stale within the bound", "refused where allowed before", "KV hit"],
}
