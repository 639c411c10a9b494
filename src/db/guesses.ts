import { and, gt, not, type SQL, sql } from "drizzle-orm"
import { loginKeys } from "../login-names.ts"
import type { Fill } from "./counters.ts"
import { among, anyRow } from "./fragments.ts"
import { userIdsWhere } from "./principals.ts"
import { sessions, users } from "./schema.ts"
import { withLoginName } from "./users.ts"

// A guess is counted in the batch that looks its account up, so the keys of its counts are completed in SQL.

/** In a key, these stand for the account's id, and for which of its names was typed: `username` or `email`. */
export const BLANKS = { account: "{account}", typed: "{typed}" }

/** `ifUnknown` takes the place of the id, for a name that is nobody's. */
export function fillingIn(name: string, ifUnknown: string): Fill {
  const named = withLoginName(name)
  const account = sql`coalesce((${userIdsWhere(named)}), ${ifUnknown})`
  const isEmail = anyRow(users, and(named, not(among(users.usernameKey, loginKeys(name)))))
  return (key) =>
    sql`replace(replace(${key}, ${BLANKS.typed}, iif(${isEmail}, 'email', 'username')), ${BLANKS.account}, ${account})`
}

/** Holds if one of these sessions is live, and belongs to the account with this name. */
export function hasSessionAmong(name: string, ids: readonly string[], now: number): SQL {
  const isTheirs = sql`+${sessions.userId} in (${userIdsWhere(withLoginName(name))})`
  return anyRow(sessions, and(among(sessions.id, ids), gt(sql`+${sessions.expiresAt}`, now), isTheirs))
}
