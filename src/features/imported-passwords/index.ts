import { type Feature, invalidField } from "../../kit/index.ts"
import {
  ImportedHashError,
  type PasswordHashInput,
  parsePasswordHash,
  verifyHash,
} from "../../kit/portable.ts"

const DESCRIBING_FIELDS: (keyof Exclude<PasswordHashInput, string>)[] = [
  "algorithm",
  "iterations",
  "salt",
  "saltAfter",
  "encoding",
  "hash",
]

/** Lets users sign in with a password hash from another system: Shiro's digests, bcrypt or argon2. */
export function importedPasswords(): Feature {
  return {
    name: "importedPasswords",
    importedHashes: {
      normalise,
      verify: (stored, password) => verifyHash(parsePasswordHash(JSON.parse(stored)), password),
    },
  }
}

function normalise(input: unknown): string {
  try {
    parsePasswordHash(input)
  } catch (error) {
    throw error instanceof ImportedHashError ? invalidField("passwordHash", error.message) : error
  }
  return JSON.stringify(input, DESCRIBING_FIELDS)
}
