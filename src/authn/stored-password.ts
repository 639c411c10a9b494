import type { RequestContext } from "../context.ts"
import type { Statement } from "../db/statement.ts"
import { type Account, replacePasswordHash } from "../db/users.ts"
import { isCurrentScrypt } from "../passwords/scrypt.ts"
import { isSealed } from "../secrets.ts"
import { hasherOf } from "./hooks.ts"
import { matchesImportedHash } from "./imported-hashes.ts"

/** Null unless this is the account's password. Otherwise the statements that replace an outdated hash, if any. */
export async function checkStoredPassword(
  ctx: RequestContext,
  account: Account | undefined,
  password: string,
): Promise<Statement[] | null> {
  const hasher = hasherOf(ctx)
  const stored = account?.passwordHash
  if (stored && isCurrentScrypt(stored)) return (await hasher.matches(stored, password)) ? [] : null

  // Paid on every other path too, so that an unknown name or a fast old hash takes as long as a wrong password.
  const rehashed = await hasher.hash(password)
  if (!account || !stored) return null
  const matches = await (isSealed(stored)
    ? matchesImportedHash(ctx, account.id, stored, password)
    : hasher.matches(stored, password))
  return matches ? [replacePasswordHash(ctx.store.db, account.id, stored, rehashed)] : null
}
