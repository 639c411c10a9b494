import { Buffer } from "node:buffer"
import { clientAddress } from "../address.ts"
import type { RequestContext } from "../context.ts"
import { insertAudit, type NewAuditRow } from "../db/audit.ts"
import type { Statement } from "../db/statement.ts"
import { LIMITS } from "../limits.ts"

/** Who did it. Null stands for someone who is not signed in, and an empty id for the app's own code. */
export type Actor = { id: string; username: string; apiKeyId?: string | null } | null

export interface AuditEvent {
  /** `<thing>.<verb>`, such as `role.update`. */
  action: string
  target?: { id?: string; name?: string } | { id: string; username: string }
  /** These must hold no secret. */
  before?: object
  after?: object
}

/** The statement that records an event. It goes in the batch that makes the change. */
export function audited(ctx: RequestContext, actor: Actor, event: AuditEvent): Statement {
  return insertAudit(ctx.store.db, [auditRow(ctx, actor, event)])
}

export function auditRow(
  ctx: RequestContext,
  actor: Actor,
  { action, target, before, after }: AuditEvent,
): NewAuditRow {
  return {
    at: ctx.now(),
    action,
    actorId: actor?.id || null,
    actor: actor?.username,
    targetId: target?.id,
    target: target && ("username" in target ? target.username : target.name),
    before: before && abridge(before, after),
    after: actor?.apiKeyId
      ? { ...abridge(after ?? {}, before), byApiKey: actor.apiKeyId }
      : after && abridge(after, before),
    address: clientAddress(ctx)?.toString(),
    requestId: ctx.requestId,
  }
}

/**
 * A list too long to record whole is cut down to the entries that the other side lacks.
 * A backup holds each row as one statement, and D1 refuses to restore one of over 100,000 bytes.
 */
function abridge(state: object, other: object = {}): object {
  const bytesEach = LIMITS.auditedListBytes / Object.values(state).filter(Array.isArray).length
  const fields = Object.entries(state).map(([name, value]) => {
    if (!Array.isArray(value) || within(bytesEach, value).length === value.length) return [name, value]
    const counterpart: unknown = Reflect.get(other, name)
    const shared = new Set(Array.isArray(counterpart) ? counterpart.map((item) => JSON.stringify(item)) : [])
    const differing = value.filter((item) => !shared.has(JSON.stringify(item)))
    return [
      name,
      { count: value.length, differingCount: differing.length, differing: within(bytesEach, differing) },
    ]
  })
  return Object.fromEntries(fields)
}

function within(bytes: number, list: unknown[]): unknown[] {
  let room = bytes
  return list.filter((item) => {
    room -= Buffer.byteLength(JSON.stringify(item)) + 1
    return room >= 0
  })
}
