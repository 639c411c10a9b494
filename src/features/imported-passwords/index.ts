import { type Feature, hasherOf, invalidField, type RequestContext } from "../../kit/index.ts"
import {
  ImportedHashError,
  loadVerifyHash,
  type PasswordHashInput,
  parsePasswordHash,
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
      verify,
    },
  }
}

async function verify(stored: string, password: string, ctx: RequestContext): Promise<boolean> {
  const hasher = hasherOf(ctx)
  if (hasher.matchesImported) return hasher.matchesImported(stored, password)
  const verifyHash = await loadVerifyHash()
  return verifyHash(parsePasswordHash(JSON.parse(stored)), password)
}

function normalise(input: unknown): string {
  try {
    parsePasswordHash(input)
  } catch (error) {
    throw error instanceof ImportedHashError ? invalidField("passwordHash", error.message) : error
  }
  return JSON.stringify(input, DESCRIBING_FIELDS)
}
