import { desc, eq, or } from "drizzle-orm"
import * as z from "zod/mini"
import { audit, sessions } from "../../kit/db.ts"
import {
  audited,
  featuresOf,
  field,
  findUser,
  fullUserView,
  type KnownSubject,
  type RequestContext,
  showFullUser,
  spend,
} from "../../kit/index.ts"
import { EXPORT_LIMITS } from "./limits.ts"

const text = () => z.nullable(z.string())

export const exportView = () =>
  z.object({
    exportedAt: field.time(),
    user: fullUserView(),
    sessions: z.array(
      z.object({
        id: z.string(),
        address: text(),
        userAgent: text(),
        createdAt: field.time(),
        lastSeenAt: field.time(),
        expiresAt: field.time(),
      }),
    ),
    events: field.described(
      z.array(
        z.object({
          at: field.time(),
          action: z.string(),
          byUser: z.boolean(),
          address: text(),
          before: z.unknown(),
          after: z.unknown(),
        }),
      ),
      "From the audit log, newest first, without what it holds about other people",
    ),
    hasOlderEvents: z.boolean(),
    features: field.described(z.record(z.string(), z.unknown()), "What each feature holds, by its name"),
  })

/** Fields are picked by name, so that no secret is exported by being on the same row. */
export async function exportAccount(
  ctx: RequestContext,
  subject: KnownSubject,
): Promise<field.Input<typeof exportView>> {
  const { db } = ctx.store
  const { id } = subject
  const { exportsPerHour, exportedEvents } = EXPORT_LIMITS
  await spend(ctx, [{ key: `export:${id}`, limit: exportsPerHour, windowSeconds: 3600 }])
  const user = await findUser(ctx, id)
  const [held, events] = await ctx.store.batch([
    db.select().from(sessions).where(eq(sessions.userId, id)).orderBy(desc(sessions.createdAt)),
    db
      .select()
      .from(audit)
      .where(or(eq(audit.actorId, id), eq(audit.targetId, id)))
      .orderBy(desc(audit.id))
      .limit(exportedEvents + 1),
  ])
  const features: Record<string, unknown> = {}
  for (const feature of featuresOf(ctx)) {
    if (feature.exportUser) features[feature.name] = await feature.exportUser(ctx, subject.user)
  }
  await ctx.store.batch([audited(ctx, subject, { action: "user.export", target: user })])
  return {
    exportedAt: field.iso(ctx.now()),
    // As stored: the schema may hide fields that are still held.
    user: { ...showFullUser(ctx, user), metadata: user.metadata },
    sessions: held.map(({ id, address, userAgent, createdAt, lastSeenAt, expiresAt }) => ({
      ...{ id, address, userAgent },
      createdAt: field.iso(createdAt),
      lastSeenAt: field.iso(lastSeenAt),
      expiresAt: field.iso(expiresAt),
    })),
    events: events
      .slice(0, exportedEvents)
      .map(({ at, action, actorId, targetId, address, before, after }) => ({
        at: field.iso(at),
        action,
        byUser: actorId === id,
        address: actorId === id ? address : null,
        before: targetId === id ? withoutOthers(before) : null,
        after: targetId === id ? withoutOthers(after) : null,
      })),
    hasOlderEvents: events.length > exportedEvents,
    features,
  }
}

/** Leaves out the address that a stranger guessed from, and the key that an administrator acted with. */
function withoutOthers(state: unknown): object | null {
  if (!state) return null
  const { address: _, byApiKey: __, ...rest } = state as Record<string, unknown>
  return rest
}
