// The life of one request: started, perhaps cancelled, answered and judged.
import { AsyncLocalStorage } from "node:async_hooks"
import { judge } from "./judge.ts"
import { checkLastSeen } from "./last-seen.ts"

const running = new AsyncLocalStorage()

/** The request on whose behalf the product is calling storage. */
export const currentRequest = () => running.getStore()

export function startRequest(world, instance, operation) {
  const { clock, conditions, history, journal, random, unanswered } = world
  const request = {
    label: `#${world.nextNumber()} ${operation.text}`,
    instance,
    operation,
    startedAt: clock.now(),
    startPosition: history.position(),
    ownChanges: [...instance.acknowledged],
  }
  journal.note(request.label, instance)
  unanswered.add(request)
  instance.requests.push(request)
  if (random.chance(conditions.faultRate)) clock.after(random.duration(200), () => cancel(world, request))

  running
    .run(request, () => operation.send(instance))
    .then((answer) => finish(world, request, answer))
    .catch((error) => journal.violate(request, `threw ${error.stack}`))
}

const writeIn = ({ operation }, batch) =>
  operation.writes?.find(({ statement }) => batch.some((sent) => sent.statement.startsWith(statement)))

/** Called before D1 runs a batch. A write that is sent again is judged afresh if it is safe to repeat, or was undone. */
export function noteAttempt({ history }, request, batch, sentAt) {
  const write = writeIn(request, batch)
  if (write) request.firstSentAt ??= sentAt
  if (!write || request.committedPosition === undefined) return
  if (request.changedAccess && !history.wasUndone(request.committedPosition)) return
  request.committedPosition = undefined
  request.changedAccess = false
}

/** Called at the moment D1 has run a batch: if it held this request's write, the model changes too. */
export function noteBatch({ history, journal }, request, batch) {
  const write = writeIn(request, batch)
  if (!write) return
  if (request.committedPosition !== undefined) return journal.violate(request, "committed twice")
  const commit = { request, batch, sentAt: request.firstSentAt }
  request.committedPosition = history.change((state) => write.change(state, commit))
  request.changedAccess = !write.leavesAccess
  journal.count("committed", request.operation.kind)
  journal.note(`commits ${request.label}`)
}

/** As in workerd, nothing is thrown: what the request waits for, in the background too, just never settles. */
function cancel({ journal, unanswered }, request) {
  request.cancelled = true
  if (!unanswered.delete(request)) return
  request.operation.after?.()
  journal.count("faults", "request cancelled")
  journal.note(`cancels ${request.label}`, request.instance)
}

function finish(world, request, { outcome, data }) {
  const { journal, unanswered } = world
  const { instance, operation, committedPosition } = request
  request.answeredAt = world.clock.now()
  if (!unanswered.delete(request)) return
  journal.note(`answers ${request.label}: ${outcome}`, instance)
  const isSuccess = outcome.startsWith("2")
  journal.count("answers", isSuccess ? outcome.slice(0, 3) : outcome)

  const problem = judge(world, request, outcome) ?? (isSuccess && checkLastSeen(world, request, data))
  if (problem) return journal.violate(request, problem)

  // Even a 503 counts: an instance must not go on trusting its memory after a write that may have committed.
  if (request.changedAccess) instance.acknowledged.push(committedPosition)
  if (isSuccess) instance.allowed.add(operation.text)
  else if (/^40[13]/.test(outcome) && instance.allowed.delete(operation.text)) {
    journal.count("checks", "refused where allowed before")
  }
  operation.after?.(isSuccess ? { data, committedPosition } : undefined)
}
