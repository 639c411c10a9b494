import { PortcullisError, type Refusal, toError } from "../errors.ts"
import { sizeRefusal } from "./batch-size.ts"
import type { Statement } from "./statement.ts"

// D1 says why a batch failed only in words, which Cloudflare may change. Known words are a short cut. Failing
// those, the database is asked.

/** https://developers.cloudflare.com/d1/observability/debug-d1/ advises less load for the first kind, and a retry for the second. */
const OVERLOADED = /overloaded|exceeded (its|timeout)/i
const TRANSIENT =
  /network connection lost|its code was updated|caused object to be reset|transient issue|client disconnected/i

const FOREIGN_KEY =
  "A foreign key forbids this: rows in another table still refer to the record, or one that it refers to is gone."

export interface FailedBatch {
  cause: unknown
  statements: readonly Statement[]
  /** In the order of the batch. */
  guards: { label: string; refusal: Refusal; followsWrite: boolean }[]
  isRepeatable: boolean
  /** Whether each guard's condition holds now, with none of the batch's writes. */
  askGuards(): Promise<boolean[]>
  /** Runs the batch again, certain to roll back, and gives the position of the guard that stopped it, if that shows. */
  rehearse(): Promise<number | undefined>
  /** Fails a guard on purpose, and gives what D1 throws. */
  sampleGuardError(): Promise<unknown>
}

export interface Failure {
  error: PortcullisError
  /** How many times the batch is worth sending again, if that is safe. */
  retries: number
}

const RETRIES = 2

export async function explainFailure(batch: FailedBatch): Promise<Failure> {
  const { cause, guards, statements } = batch
  const text = textOf(cause)
  const final = (error: PortcullisError): Failure => ({ error, retries: 0 })
  const unavailable = (message?: string): PortcullisError =>
    new PortcullisError("unavailable", message, { cause })

  const quoted = guards.find(({ label }) => text.includes(label))
  if (quoted) return final(toError(quoted.refusal))
  if (/foreign.?key/i.test(text)) return final(new PortcullisError("conflict", FOREIGN_KEY, { cause }))
  if (/constraint (failed|violat)|SQLITE_CONSTRAINT/i.test(text)) return final(conflict(cause))
  if (/no such (table|column): "?auth_/.test(text))
    return final(unavailable("The database is missing migrations."))
  const tooLarge = sizeRefusal(statements)
  if (tooLarge) return final(tooLarge)
  if (OVERLOADED.test(text)) return final(unavailable())
  if (TRANSIENT.test(text)) return { error: unavailable(), retries: RETRIES }
  const found = guards.length > 0 ? await askDatabase(batch).catch(() => undefined) : undefined
  return found ?? final(unavailable())
}

/** Finds the refusal behind an error in unknown words. It leaves nothing written, and gives nothing for an outage. */
async function askDatabase(batch: FailedBatch): Promise<Failure | undefined> {
  const { cause, guards, isRepeatable } = batch
  const holds = await batch.askGuards()
  const failing = guards.find((_, position) => !holds[position])
  // Sending the batch again would end the same way, whatever went wrong the first time.
  if (failing && !failing.followsWrite && isRepeatable) return { error: toError(failing.refusal), retries: 0 }

  if (wordsOf(await batch.sampleGuardError()) !== wordsOf(cause)) return undefined
  const hasLateGuards = guards.some(({ followsWrite }) => followsWrite)
  const blamed = (hasLateGuards && guards[(await batch.rehearse()) ?? -1]) || failing
  // The retry rules out a lost connection in the same words, and a condition that has since come true again.
  return { error: blamed ? toError(blamed.refusal) : conflict(cause), retries: 1 }
}

function conflict(cause: unknown): PortcullisError {
  return new PortcullisError("conflict", undefined, { cause })
}

function textOf(error: unknown): string {
  return error instanceof Error && error.cause ? `${error} ${error.cause}` : String(error)
}

/** Without what differs from one error of a kind to the next: labels, references and positions. */
function wordsOf(error: unknown): string {
  return textOf(error).replace(/[\w-]+/g, (word) => (/\d/.test(word) ? "" : word))
}
