import { replacePasswordHash, selectAccount, withLoginName } from "../db/users.ts"
import { hashPassword, isCurrentScrypt, matchesScrypt } from "../passwords/scrypt.ts"
import { isSealed } from "../secrets.ts"
import { matchesImportedHash } from "./imported-hashes.ts"
import type { FeatureRealm } from "./realm.ts"

export const passwordRealm: FeatureRealm = {
  name: "password",
  async authenticate(credential, ctx) {
    const { store } = ctx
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
      ? await matchesImportedHash(ctx, account.id, stored, password)
      : matchesScrypt(stored, password)
    if (!matches) return null
    await store.batch([replacePasswordHash(store.db, account.id, stored, rehashed)])
    return found
  },
}
