import type { RequestContext } from "../context.ts"
import { importedHashPurpose } from "../db/sealed.ts"
import { invalidField } from "../errors.ts"
import { log } from "../log.ts"
import type { ImportedHashes } from "./hooks.ts"
import { authnHooksOf } from "./hooks.ts"

/** Old hashes are often fast to crack, so a copy of the database alone must not give them away. */
export function sealImportedHash(ctx: RequestContext, userId: string, passwordHash: unknown): string {
  const reader = readerOf(ctx)
  if (!reader) throw invalidField("passwordHash", "needs importedPasswords() among the features")
  return ctx.secrets.seal(importedHashPurpose(userId), reader.normalise(passwordHash))
}

export async function matchesImportedHash(
  ctx: RequestContext,
  userId: string,
  sealed: string,
  password: string,
): Promise<boolean> {
  const reader = readerOf(ctx)
  if (reader) return reader.verify(ctx.secrets.open(importedHashPurpose(userId), sealed), password, ctx)
  // Only the log says why, because any other answer would tell a stranger that the account exists.
  log("error", "imported_password_unchecked", {
    userId,
    advice:
      "This user cannot sign in until importedPasswords() is among the features, or they have a new password.",
  })
  return false
}

function readerOf({ instance }: RequestContext): ImportedHashes | undefined {
  return authnHooksOf(instance).find((feature) => feature.importedHashes)?.importedHashes
}
