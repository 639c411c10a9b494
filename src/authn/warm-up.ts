import type { SQL } from "drizzle-orm"
import { readOfEverything, readOfPrincipal } from "../authz/authorization-info.ts"
import { recallGrants, recallRules } from "../authz/policy-cache.ts"
import type { Read } from "../cache/lease.ts"
import { memoryOf } from "../cache/memory.ts"
import type { RequestContext } from "../context.ts"
import type { PrincipalRef } from "../db/principals.ts"
import { selectSigningKeys } from "../db/signing-keys.ts"
import { keepKeyring, recallKeyring } from "./keyring.ts"

/**
 * Reads what a session's next request will need and memory lacks, in a batch that is being sent anyway.
 * `roleSet` is the user's, if it is known. `which` finds the user where `ref` has only the session's id.
 */
export function warmUp(
  ctx: RequestContext,
  ref: PrincipalRef,
  { roleSet, which }: { roleSet?: string; which?: SQL } = {},
): Read<void> {
  const { head } = memoryOf(ctx)
  const hasKeys = recallKeyring(ctx, head) !== undefined || ctx.settings.tokenAlgorithm === "HS512"
  const hasPolicy = hasKeys && head.nonce && recallGrants(ctx, head, roleSet) && recallRules(ctx, head)
  const caller = (hasPolicy ? readOfPrincipal : readOfEverything)(ctx, ref, which)
  const statements = [...(hasKeys ? [] : [selectSigningKeys(ctx.store.db)]), ...caller.statements]
  return {
    statements,
    keep(reading) {
      if (!hasKeys) keepKeyring(ctx, reading.results.at(-statements.length) as never, reading.head)
      try {
        caller.keep(reading)
      } catch {
        // Grants that cannot be compiled are for the request that needs them to report.
      }
    },
  }
}
