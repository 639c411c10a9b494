import { type Address, networkOf, siteOf } from "../address.ts"
import { audited } from "../authz/audit.ts"
import { checkMayManage } from "../authz/delegation.ts"
import { CHANGED_MEANWHILE, retryingRaces } from "../authz/races.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { RequestContext } from "../context.ts"
import * as table from "../db/counters.ts"
import type { PageQuery } from "../db/fragments.ts"
import { withIds } from "../db/principals.ts"
import { guard } from "../db/store.ts"
import { holdsExactly, selectUser, withUserId } from "../db/users.ts"
import { PortcullisError } from "../errors.ts"
import type { Instance } from "../instance.ts"
import { LIMITS } from "../limits.ts"
import { authnHooksOf } from "./hooks.ts"
import { forgetGuesses } from "./throttle.ts"

// What administrators see of the counters, and how they clear one.

export interface Throttle {
  id: string
  /** What is counted: `password`, `code`, `mail`, `changes`, or what an address did, such as `register`. */
  kind: string
  userId: string | null
  username: string | null
  address: string | null
  count: number
  limit: number
  expiresAt: number
}

const USER_ID = /(?<=:)[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}(?=:|$)/

export async function listThrottles(
  { store, instance, now }: RequestContext,
  { address, ...query }: PageQuery & { userId?: string; address?: Address | null },
): Promise<{ items: Throttle[]; total: number }> {
  const endings = address ? [`:${networkOf(address)}`, `:${siteOf(address)}`] : []
  const [rows, [counted]] = await store.batch(
    table.selectThrottlePage(store.db, { ...query, endings }, now()),
  )
  const [users] = await store.batch([
    selectUser(store.db, withIds(rows.flatMap(({ key }) => userIdIn(key) ?? []))),
  ])
  const usernames = new Map(users.map(({ id, username }) => [id, username]))
  const items = rows.map(({ key, count, expiresAt }): Throttle => {
    const userId = userIdIn(key)
    const username = usernames.get(userId ?? "") ?? null
    return { id: key, ...describe(key, instance), userId, username, count, expiresAt }
  })
  return { items, total: counted?.total ?? 0 }
}

/** Clearing a user's count gives more guesses at their account, so it takes the right to manage them. */
export function clearThrottle(ctx: RequestContext, actor: KnownSubject, key: string): Promise<void> {
  const { db } = ctx.store
  return retryingRaces(async () => {
    const [[counter], [user]] = await ctx.store.batch([
      table.selectCountersBetween(db, key, key),
      selectUser(db, withUserId(userIdIn(key) ?? "")),
    ])
    if (!counter || /^(hour|checking):/.test(key))
      throw new PortcullisError("not_found", "There is no such throttle.")
    if (user) checkMayManage(actor, user)
    const [type, account = ""] = key.split(":")
    const before = { ...describe(key, ctx.instance), count: counter.count }
    await ctx.store.batch([
      // One wrong password is counted in several ways, and any of them could still refuse the user.
      type === "guess" ? forgetGuesses(db, account) : table.deleteCounters(db, [key]),
      ...(user ? [guard(db, holdsExactly(user.id, user.roles), CHANGED_MEANWHILE)] : []),
      audited(ctx, actor, { action: "throttle.clear", target: user, before }),
    ])
  })
}

function describe(key: string, instance: Instance): Pick<Throttle, "kind" | "address" | "limit"> {
  const { settings } = instance
  const [type = "", second = "", ...rest] = key.split(":")
  const last = rest.at(-1) ?? ""
  if (type === "address")
    return { kind: second, address: spell(last), limit: settings.loginAttemptsPerAddress }
  if (type !== "guess") {
    const limit = authnHooksOf(instance).find((feature) => feature.throttleLimits?.[type])?.throttleLimits?.[
      type
    ]
    return { kind: type, address: null, limit: limit ?? LIMITS.accountChangesPerHour }
  }
  if (last === "") return { kind: "password", address: null, limit: settings.loginAttemptsPerAccount }
  return {
    kind: "password",
    address: rest[0] === "session" ? null : spell(last),
    limit: settings.loginAttempts,
  }
}

/** A network as `networkOf` wrote it, in the usual notation. */
function spell(network: string): string {
  const groups = network.split("-")
  if (groups.length === 1) return network
  return `${groups.map((group) => Number(group).toString(16)).join(":")}::/${groups.length * 16}`
}

function userIdIn(key: string): string | null {
  return USER_ID.exec(key)?.[0] ?? null
}
