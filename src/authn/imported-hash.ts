import { type PasswordHashInput, parsePasswordHash } from "../import/password-hash.ts"
import { verifyHash } from "../import/verify-hash.ts"

export { ImportedHashError } from "../import/password-hash.ts"

const describingFields: (keyof Exclude<PasswordHashInput, string>)[] = [
  "algorithm",
  "iterations",
  "salt",
  "saltAfter",
  "encoding",
  "hash",
]

/**
 * Checks a `passwordHash` from the admin API and returns the text to encrypt and store.
 *
 * @throws {ImportedHashError} when it is malformed or too costly.
 */
export function normaliseImportedHash(input: unknown): string {
  parsePasswordHash(input)
  return JSON.stringify(input, describingFields)
}

/** Checks a password, exactly as typed, against the result of {@link normaliseImportedHash}. */
export async function verifyImportedHash(stored: string, password: string): Promise<boolean> {
  return verifyHash(parsePasswordHash(JSON.parse(stored)), password)
}
