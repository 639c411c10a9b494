// Turns the measured cost of each kind of work into a month's load and bill. docs/internals/capacity.md explains the model.

import { LIMITS } from "../../src/limits.ts"
import { readCoreSettings } from "../../src/settings/core.ts"
import { keysOf } from "../rig/statistics.ts"
import type { Calls } from "../workers/counting.ts"
import { number, percent, rounded, table } from "./format.ts"
import type { Work } from "./work.ts"

export interface Measured {
  work: Record<Work, Calls>
  /** Times on local workerd, which stand in for billed CPU time. */
  requestMs: number
  d1RequestMs: number
  loginMs: number
  refreshMs: number
  /** What a login stores until its session is pruned, and until its audit row is. */
  sessionBytes: number
  auditBytes: number
}

interface Traffic {
  requests: number
  /** Alive at any one time. */
  isolates: number
  revocationSeconds?: number
  signInAuditDays?: number
}

const M = 1_000_000
const DAY_SECONDS = 86_400
const MONTH_SECONDS = 30 * DAY_SECONDS
const DEFAULTS = readCoreSettings({}, {})
const RENEW_AFTER = 0.8
/** A session in use is recorded every four to five minutes, in a write that an isolate makes about once a minute. */
const TOUCH_MINUTES = 4
const TOUCH_WRITE_SECONDS = 60
/** The most that keeping the lease warm adds to one request. */
const RENEWALS_PER_REQUEST = 9
const TUNED = { revocationSeconds: 30, signInAuditDays: 14 }

const TRAFFIC: Record<string, Traffic> = {
  "1 million": { requests: M, isolates: 5 },
  "100 million": { requests: 100 * M, isolates: 50 },
  "10,000 million": { requests: 10_000 * M, isolates: 1000 },
  "10,000 million, tuned": { requests: 10_000 * M, isolates: 1000, ...TUNED },
}

const ASSUMED = {
  sessionRequests: 300,
  sessionMinutes: 60,
  sessionIsolates: 2,
  isolateMinutes: 30,
  roleSets: 20,
  roleEditsPerDay: 10,
  readMs: 1,
  writeMs: 3,
  peakFactor: 3,
}

const PLAN_DOLLARS = 5
/** Workers Paid: what a month includes, and dollars for each million more. */
const PRICES = {
  requests: { label: "Requests", included: 10 * M, perMillion: 0.3 },
  cpuMs: { label: "CPU ms", included: 30 * M, perMillion: 0.02 },
  rowsRead: { label: "D1 rows read", included: 25_000 * M, perMillion: 0.001 },
  rowsWritten: { label: "D1 rows written", included: 50 * M, perMillion: 1 },
  kvReads: { label: "KV reads", included: 10 * M, perMillion: 0.5 },
  kvWrites: { label: "KV writes", included: M, perMillion: 5 },
}

type Month = Calls & Record<"requests" | "cpuMs" | "logins" | "renewals" | "d1Busy" | "storedBytes", number>

/** How often each kind of work happens in a month. */
function workIn({ requests, isolates, revocationSeconds = DEFAULTS.revocationSeconds }: Traffic) {
  const { sessionRequests, sessionMinutes, sessionIsolates, isolateMinutes, roleSets } = ASSUMED
  const sessions = requests / sessionRequests
  const isolateSeconds = isolates * MONTH_SECONDS
  const recordings = sessions * (sessionMinutes / TOUCH_MINUTES)
  const withLog = {
    login: sessions,
    logout: sessions,
    refresh: sessions * Math.ceil((sessionMinutes * 60) / DEFAULTS.accessTokenSeconds - 1),
    // The isolate that served the login knows the session already.
    newSession: sessions * (sessionIsolates - 1),
    touch: Math.min(recordings * sessionIsolates, isolateSeconds / TOUCH_WRITE_SECONDS),
    warmKv: isolateSeconds / (isolateMinutes * 60),
    coldIsolate: ASSUMED.roleEditsPerDay * 30 * roleSets,
  }
  // Each of those renews the lease, so a renewal of its own is needed only after a gap in them, taken as random.
  const others = Object.values(withLog).reduce((sum, count) => sum + count)
  const gaps = others / Math.expm1((others / isolateSeconds) * revocationSeconds * RENEW_AFTER)
  const counts = { ...withLog, prune: sessions, renewal: Math.min(requests * RENEWALS_PER_REQUEST, gaps) }
  return {
    counts: counts satisfies Partial<Record<Work, number>>,
    recordings,
    // An isolate loads each set of roles that it meets from KV, and again after a role is edited.
    setsFromKv: Math.min(
      sessions * sessionIsolates,
      (withLog.warmKv + ASSUMED.roleEditsPerDay * 30 * isolates) * roleSets,
    ),
  }
}

function monthOf(traffic: Traffic, measured: Measured): Month {
  const { counts, recordings, setsFromKv } = workIn(traffic)
  const { touch, renewal } = measured.work
  const total = (field: keyof Calls): number =>
    keysOf(counts).reduce((sum, kind) => sum + counts[kind] * measured.work[kind][field], 0)
  const d1Calls = total("d1Calls")
  const d1Writes = total("d1Writes")
  const auditedLogins = Math.min(counts.login, (LIMITS.auditedLoginsPerMinute * MONTH_SECONDS) / 60)
  const tokensVerified = (counts.login + counts.refresh) * ASSUMED.sessionIsolates
  // A write of activity was measured with one session. Each isolate reads its further ones, and one writes each.
  const furtherRead = recordings * ASSUMED.sessionIsolates - counts.touch
  const furtherWritten = Math.max(recordings - counts.touch, 0)
  return {
    requests: traffic.requests + counts.login + counts.refresh + counts.logout,
    logins: counts.login,
    renewals: counts.renewal,
    d1Calls,
    d1Writes,
    // Every isolate also reads every log entry, and a login and a logout add one each.
    rowsRead:
      total("rowsRead") +
      furtherRead * (touch.rowsRead - renewal.rowsRead) +
      (counts.login + counts.logout) * traffic.isolates,
    rowsWritten: total("rowsWritten") + furtherWritten * touch.rowsWritten,
    kvReads: total("kvReads") + setsFromKv,
    kvWrites: total("kvWrites"),
    cpuMs:
      traffic.requests * measured.requestMs +
      counts.login * measured.loginMs +
      (counts.refresh + counts.logout) * measured.refreshMs +
      (tokensVerified + counts.renewal + counts.touch) * measured.d1RequestMs,
    d1Busy: ((d1Calls - d1Writes) * ASSUMED.readMs + d1Writes * ASSUMED.writeMs) / 1000 / MONTH_SECONDS,
    storedBytes:
      (counts.login / 30) * measured.sessionBytes +
      ((auditedLogins + counts.logout) / 30) *
        (traffic.signInAuditDays ?? DEFAULTS.auditRetentionDays) *
        measured.auditBytes,
  }
}

function dollarsFor(item: keyof typeof PRICES, month: Month): number {
  return (Math.max(0, month[item] - PRICES[item].included) / M) * PRICES[item].perMillion
}

/** The traffic at which a quantity reaches a limit, between the second and third columns, with isolates in step. */
function requestsWhen(isReached: (month: Month) => boolean, measured: Measured, settings = {}): number {
  let requests = 100 * M
  const isolatesFor = (count: number): number => 50 * 20 ** (Math.log10(count / (100 * M)) / 2)
  while (!isReached(monthOf({ requests, isolates: isolatesFor(requests), ...settings }, measured)))
    requests *= 1.01
  return Number(requests.toPrecision(2))
}

function ceilingOf(measured: Measured, settings = {}): Record<"busyAt" | "fullAt", number> {
  return {
    busyAt: requestsWhen(({ d1Busy }) => d1Busy * ASSUMED.peakFactor >= 1, measured, settings),
    fullAt: requestsWhen(({ storedBytes }) => storedBytes >= 10e9, measured, settings),
  }
}

export function capacityFigures(measured: Measured): Record<string, number> {
  const millions = (settings?: object): number =>
    Math.min(...Object.values(ceilingOf(measured, settings))) / M
  return { capacityMillions: millions(), tunedCapacityMillions: millions(TUNED) }
}

export function capacityBlocks(measured: Measured): Record<string, string> {
  const months = Object.values(TRAFFIC).map((traffic) => monthOf(traffic, measured))
  const head = ["Requests a month", ...Object.keys(TRAFFIC)]
  const row = (label: string, cell: (month: Month) => string): string[] => [label, ...months.map(cell)]
  const items = keysOf(PRICES)
  const dollars = (amount: number): string => `$${number(amount, amount > 0 && amount < 100 ? 2 : 0)}`

  const load = [
    ["Isolates alive (assumed)", ...Object.values(TRAFFIC).map(({ isolates }) => number(isolates))],
    row("Logins a second", ({ logins }) => rounded(logins / MONTH_SECONDS)),
    row("D1 calls a second", ({ d1Calls }) => rounded(d1Calls / MONTH_SECONDS)),
    row("Of them lease renewals", ({ renewals }) => rounded(renewals / MONTH_SECONDS)),
    row("Of them writes", ({ d1Writes }) => rounded(d1Writes / MONTH_SECONDS)),
    row("D1's time in use, on average", ({ d1Busy }) => percent(d1Busy)),
    row("D1's time in use, at the peak", ({ d1Busy }) => percent(d1Busy * ASSUMED.peakFactor)),
    row("Sessions and audit log, GB", ({ storedBytes }) => rounded(storedBytes / 1e9)),
  ]
  const cost = [
    row("Workers Paid", () => dollars(PLAN_DOLLARS)),
    ...items.map((item) =>
      row(
        PRICES[item].label,
        (month) => `${rounded(month[item] / M)} M: ${dollars(dollarsFor(item, month))}`,
      ),
    ),
    row("**Total**", (month) => {
      const sum = items.reduce((subtotal, item) => subtotal + dollarsFor(item, month), PLAN_DOLLARS)
      return `**${dollars(sum)}**`
    }),
  ]
  const [usual, tuned] = [ceilingOf(measured), ceilingOf(measured, TUNED)]
  return {
    "capacity-assumptions": assumptions(measured),
    "capacity-load": table(head, load),
    "capacity-cost": table(head, cost),
    "capacity-limit": table(
      ["Million requests a month at which", "Default settings", "Tuned"],
      [
        ["The peak takes all of D1's time", number(usual.busyAt / M), number(tuned.busyAt / M)],
        ["Sessions and the audit log fill 10 GB", number(usual.fullAt / M), number(tuned.fullAt / M)],
      ],
    ),
  }
}

function assumptions({ requestMs, d1RequestMs, auditBytes, sessionBytes }: Measured): string {
  const prices = Object.values(PRICES).map(
    ({ label, included, perMillion }) => `${label}: ${number(included / M)} M, then $${perMillion}`,
  )
  return [
    `A session makes ${ASSUMED.sessionRequests} requests in ${ASSUMED.sessionMinutes} minutes, is served by ${ASSUMED.sessionIsolates} isolates, and begins with a password login and ends with a logout.`,
    `An isolate lives ${ASSUMED.isolateMinutes} minutes. Users hold ${ASSUMED.roleSets} different sets of roles, and roles are edited ${ASSUMED.roleEditsPerDay} times a day.`,
    `A D1 call takes ${ASSUMED.readMs} ms of the database's time, or ${ASSUMED.writeMs} ms if it writes. The peak is ${ASSUMED.peakFactor} times the average.`,
    `CPU is billed as measured locally: ${number(requestMs, 2)} ms for a warm request, ${number(d1RequestMs, 1)} ms to verify a token or call D1, and [the times of a login and a refresh](performance.md#login).`,
    `An audit row takes ${number(auditBytes)} bytes and a session ${number(sessionBytes)}, indexes included, as measured.`,
    `Prices are those of December 2026, as a month's allowance and then for each million. ${prices.join(". ")}.`,
  ]
    .map((line) => `- ${line}`)
    .join("\n")
}
