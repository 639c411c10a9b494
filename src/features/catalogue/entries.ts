import { insertEntries } from "../../kit/db.ts"
import { type Actor, audited, invalidField, PortcullisError, type RequestContext } from "../../kit/index.ts"
import { lintPermission } from "../../shiro/index.ts"
import * as table from "./queries.ts"

// The catalogue describes permissions for people. It grants nothing, so its edits are not in the change log.

type Entry = table.CatalogueEntry

export async function findEntry({ store }: RequestContext, nameOrId: string): Promise<Entry> {
  const [[entry]] = await store.batch([table.selectEntry(store.db, nameOrId)])
  if (!entry) throw new PortcullisError("not_found", `Permission "${nameOrId}" is not listed.`)
  return entry
}

export async function createEntry(
  ctx: RequestContext,
  actor: Actor,
  { name, description = null }: { name: string; description?: string | null },
): Promise<Entry> {
  const problem = lintPermission(name)
  if (problem) throw invalidField("name", problem)
  const { db } = ctx.store
  const entry = { id: crypto.randomUUID(), name, description, grantCount: 0 }
  await ctx.store.batch([
    table.guardUnlisted(db, name),
    ...insertEntries(db, [entry]),
    audited(ctx, actor, { action: "permission.create", target: entry, after: { description } }),
  ])
  return entry
}

export async function describeEntry(
  ctx: RequestContext,
  actor: Actor,
  entry: Entry,
  description: string | null,
): Promise<Entry> {
  const before = { description: entry.description }
  await ctx.store.batch([
    table.guardListed(ctx.store.db, entry),
    table.updateEntry(ctx.store.db, entry.id, description),
    audited(ctx, actor, { action: "permission.update", target: entry, before, after: { description } }),
  ])
  return { ...entry, description }
}

export async function deleteEntry(ctx: RequestContext, actor: Actor, entry: Entry): Promise<void> {
  const { db } = ctx.store
  await ctx.store.batch([
    table.guardListed(db, entry),
    table.guardUngranted(db, entry.name),
    table.deleteEntry(db, entry.id),
    audited(ctx, actor, {
      action: "permission.delete",
      target: entry,
      before: { description: entry.description },
    }),
  ])
}
