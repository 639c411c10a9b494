import type { Scope } from "../cache/scope.ts"
import { replacePasswordHash, selectAccount, withLoginName } from "../db/users.ts"
import { isSealed } from "../secrets.ts"
import { normaliseImportedHash, verifyImportedHash } from "./imported-hash.ts"
import type { BuiltInRealm } from "./scope.ts"
import { hashPassword, isCurrentScrypt, matchesScrypt } from "./scrypt.ts"

export const importedHashPurpose = (userId: string): string => `password:${userId}`

/** Old hashes are often fast to crack, so a copy of the database alone must not give them away. */
export function sealImportedHash({ secrets }: Scope, userId: string, passwordHash: unknown): string {
  return secrets.seal(importedHashPurpose(userId), normaliseImportedHash(passwordHash))
}

export const passwordRealm: BuiltInRealm = {
  name: "password",
  async authenticate(credential, { store, secrets }) {
    if (credential.kind !== "password") return null
    const { username, password } = credential
    const [[account]] = await store.batch([selectAccount(store.db, withLoginName(username))])
    const stored = account?.passwordHash
    const found = account ? { userId: account.id, credentialStamp: account.credentialStamp } : null
    if (stored && isCurrentScrypt(stored)) return matchesScrypt(stored, password) ? found : null

    // Paid on every other path too, so that an unknown name or a fast old hash takes as long as a wrong password.
    const rehashed = hashPassword(password)
    if (!account || !stored) return null
    const matches = isSealed(stored)
      ? await verifyImportedHash(secrets.open(importedHashPurpose(account.id), stored), password)
      : matchesScrypt(stored, password)
    if (!matches) return null
    await store.batch([replacePasswordHash(store.db, account.id, stored, rehashed)])
    return found
  },
}
