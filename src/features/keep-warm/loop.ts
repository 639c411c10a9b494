import {
  inBackground,
  memoryOf,
  pause,
  perInstance,
  type RequestContext,
  readWithLog,
  settingsOf,
} from "../../kit/index.ts"
import { KEEP_WARM_LIMITS } from "./limits.ts"
import { keepWarmSettings } from "./settings.ts"

// An isolate runs code only on behalf of a request, so the loop belongs to one. A later request takes it over if that
// one would end too soon, or has gone silent. The loop only sends ordinary renewals, so its death costs only a wait.

const { farMs, renewalsPerRequest } = KEEP_WARM_LIMITS

/** Cloudflare ends a request's background work 30 seconds after its answer. */
const LIFE_MS = 29_000
const TRIPS_KEPT = 3
const PROOFS_NEEDED = 2
/** A last renewal that would add less than this to the lease is not worth its call. */
const LEAST_GAIN_MS = 1000
const GRACE_MS = 1000

interface Loop {
  readonly endsAt: number
  /** If it has not moved this on by then, its request has died. */
  dueBy: number
}

interface State {
  /** The times of the latest round trips, newest first. */
  tripsMs: number[]
  /** The loop's own reads that have been slow since any read was quick. */
  proofs: number
  wantedUntil: number
  loop?: Loop
  /** The requests that have run a loop. Their reads are not new uses. */
  readonly owners: WeakSet<RequestContext>
}

const stateOf = perInstance((): State => ({ tripsMs: [], proofs: 0, wantedUntil: 0, owners: new WeakSet() }))

const seemsFar = ({ tripsMs: [latest = 0] }: State): boolean => latest >= farMs

export function onLeaseUsed(ctx: RequestContext, roundTripMs?: number): void {
  const state = stateOf(ctx)
  if (roundTripMs !== undefined) state.tripsMs = [roundTripMs, ...state.tripsMs].slice(0, TRIPS_KEPT)
  if (!seemsFar(state)) state.proofs = 0
  if (!seemsFar(state) || !ctx.execution || ctx.execution.isAwaited || state.owners.has(ctx)) return
  const { keepWarmSeconds } = settingsOf(ctx, keepWarmSettings)
  if (keepWarmSeconds === 0 || ctx.settings.revocationSeconds === 0) return

  const now = ctx.now()
  state.wantedUntil = now + keepWarmSeconds * 1000
  if (state.loop && now < state.loop.dueBy && state.wantedUntil <= state.loop.endsAt) return
  const loop = { endsAt: now + LIFE_MS, dueBy: now }
  state.loop = loop
  state.owners.add(ctx)
  const running = run(ctx, state, loop).finally(() => {
    if (state.loop === loop) state.loop = undefined
  })
  inBackground(ctx, "keep_warm", running)
}

async function run(ctx: RequestContext, state: State, loop: Loop): Promise<void> {
  for (let renewals = 0; renewals < renewalsPerRequest && state.loop === loop; ) {
    const at = nextRenewalAt(ctx, state)
    if (at === undefined) return
    const now = ctx.now()
    loop.dueBy = Math.max(at, now) + Math.max(...state.tripsMs) + GRACE_MS
    if (at > now) {
      // Other reads may renew the lease meanwhile, so the time is worked out again afterwards.
      await pause(Math.max(at - now, 1))
    } else {
      renewals += 1
      memoryOf(ctx).renewingAt = now
      await readWithLog(ctx, [])
      if (seemsFar(state)) state.proofs += 1
    }
  }
}

/** Undefined if there is to be no more. */
function nextRenewalAt(ctx: RequestContext, state: State): number | undefined {
  const { tripsMs, wantedUntil } = state
  if (!seemsFar(state)) return undefined
  // Requests' calls may have been slow for queueing behind each other, and the loop's own go one at a time. Finding
  // out at once keeps a test from waiting for a loop that it does not need.
  if (state.proofs < PROOFS_NEEDED) return 0

  const boundMs = ctx.settings.revocationSeconds * 1000
  const { leasedAt, renewingAt } = memoryOf(ctx)
  const renewedAt = Math.max(leasedAt, renewingAt)
  if (Math.min(...tripsMs) > boundMs / 2 || renewedAt > wantedUntil - LEAST_GAIN_MS) return undefined
  const leadMs = Math.min(Math.max(2 * Math.max(...tripsMs), boundMs / 5), boundMs / 2)
  return Math.min(renewedAt + boundMs - leadMs, wantedUntil)
}
