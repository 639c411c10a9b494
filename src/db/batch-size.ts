import { Buffer } from "node:buffer"
import { PortcullisError } from "../errors.ts"
import type { Statement } from "./statement.ts"
import { queryOf } from "./statement.ts"

// Local D1 enforces neither of these. Deployed, a batch may have 32 MiB, some of which its framing takes.

/**
 * One transaction. A larger one gets 413, which an import's dry run reports too.
 * @limit Storage and memory
 */
export const BATCH_BYTES = 30_000_000
/**
 * One value in a transaction. A larger one gets 413.
 * @limit Storage and memory
 */
export const VALUE_BYTES = 2_000_000

/** Refuses a batch before it is sent, so that a dry run and local D1 refuse what a deployed D1 would. */
export function checkSize(statements: readonly Statement[]): void {
  const refusal = sizeRefusal(statements)
  if (refusal) throw refusal
}

/** The refusal for a batch that a deployed D1 would not take, if this is one. */
export function sizeRefusal(statements: readonly Statement[]): PortcullisError | undefined {
  const texts = statements
    .map(queryOf)
    .flatMap(({ sql, params }) => [sql, ...params])
    .filter((value) => typeof value === "string")
  if (texts.some((text) => Buffer.byteLength(text) > VALUE_BYTES)) {
    return tooLarge(`One of its values is over D1's limit of ${VALUE_BYTES / 1e6} MB`)
  }
  const bytes = texts.reduce((sum, text) => sum + sentBytes(text), 0)
  if (bytes <= BATCH_BYTES) return undefined
  return tooLarge(`It needs ${Math.ceil(bytes / 1e6)} MB, and the limit is ${BATCH_BYTES / 1e6} MB`)
}

/** The larger of two encodings: JSON, and V8's, in which one character beyond Latin-1 doubles a whole string. */
function sentBytes(text: string): number {
  return Math.max(Buffer.byteLength(JSON.stringify(text)), /[\u0100-\uffff]/.test(text) ? text.length * 2 : 0)
}

function tooLarge(reason: string): PortcullisError {
  const message = `This is too large for one transaction. ${reason}. Send it in smaller parts.`
  return new PortcullisError("payload_too_large", message)
}
