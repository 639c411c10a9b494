import { concatBytes, randomBytes } from "@noble/hashes/utils.js"
import {
  ImportedHashError,
  type PasswordHash,
  type PasswordHashInput,
  parsePasswordHash,
  simpleHash,
} from "../../../../kit/portable.ts"
import type { DraftUser, Hashing, Recipe } from "../draft.ts"
import type { ImportOptions } from "../options.ts"
import { type Findings, ImportError, problemAt } from "../problems.ts"
import { applyRecipe, asDigest, shiro1, usesSaltColumn } from "./recipe.ts"

/** `$…$` and `{…}` mark the formats we read, and also others that must not be taken for plain text. */
const markedHash = /^(\$(shiro[12]|argon2\w*)\$|\$[\w-]+\$.{20}|\{[\w-]+\}.{20}|\*[\dA-F]{40}$)/

export function isMarkedHash(stored: string): boolean {
  return markedHash.test(stored.trim())
}

/** Whether a source's unmarked passwords are digests. One odd row must not turn the rest into plain text. */
export function holdsDigests(users: DraftUser[], hashing: Hashing, options: ImportOptions): boolean {
  if (options.plainText) return false
  const unmarked = users.filter(({ password }) => password && !isMarkedHash(password))
  if (unmarked.length === 0) return false
  if (hashing.hashed || options.recipe?.algorithm || unmarked.some((user) => user.salt?.trim())) return true
  const looksHashed = (stored: string): boolean => !!asDigest(stored) || /^[\da-f]{31,}$/i.test(stored.trim())
  return unmarked.filter(({ password }) => looksHashed(password ?? "")).length * 2 >= unmarked.length
}

/** Builds the function that turns each stored password of one source into a `passwordHash`. */
export function passwordConverter(
  users: DraftUser[],
  hashing: Hashing,
  options: ImportOptions,
  findings: Findings,
): (user: DraftUser) => PasswordHashInput | null {
  const isPlain = ({ password }: DraftUser): boolean =>
    !!password && (options.plainText || (!hashing.recipe && !isMarkedHash(password)))
  const plain = users.filter(isPlain)
  if (plain.length > 0 && !options.plainText) {
    const message = `${plain.length} of the passwords are taken as plain text, and hashed before they are sent`
    findings.warnings.push({ file: plain[0]?.file, message })
  }

  return (user) => {
    const warn = (message: string): void => void findings.warnings.push(problemAt(user, message))
    const { password, salt } = user
    const { recipe } = hashing
    if (!password?.trim()) {
      warn("the password is blank, so this user cannot sign in until given one")
      return null
    }
    if (isPlain(user)) {
      if (password !== password.trim()) warn("the password starts or ends with a space, which is kept")
      if (asDigest(password) && !options.plainText) {
        throw new ImportError(
          user,
          "this password looks hashed and most do not; if none is, pass --plain-text",
        )
      }
      return hashPlainText(password, plain.length)
    }
    if (!recipe || isMarkedHash(password)) return readMarkedHash(user, hashing.privateSalt)
    if (usesSaltColumn(recipe) && salt !== salt?.trim())
      warn("the salt starts or ends with a space, which is kept")
    return readDigest(user, recipe)
  }
}

export function readMarkedHash(user: DraftUser, privateSalt: Uint8Array | undefined): string {
  const crypt = (user.password ?? "").trim().replace(/^\{(bcrypt|argon2)\}/, "")
  if (/^(\$shiro2)?\$argon2[^,]*$/.test(crypt)) {
    throw new ImportError(user, "the argon2 hash stops at its first comma; put it in double quotes")
  }
  const hash = checked(user, crypt)
  if (hash.kind !== "digest" || !privateSalt) return crypt
  return shiro1(hash.algorithm, hash.iterations, concatBytes(privateSalt, hash.salt), hash.digest)
}

export function readDigest(user: DraftUser, recipe: Recipe): PasswordHashInput {
  const digest = asDigest(user.password ?? "")
  if (!digest)
    throw new ImportError(user, `the password is not a digest of ${recipe.algorithm} in hex or Base64`)
  const hash = applyRecipe(recipe, user, digest)
  checked(user, hash)
  return hash
}

function checked(user: DraftUser, hash: PasswordHashInput): PasswordHash {
  try {
    return parsePasswordHash(hash)
  } catch (error) {
    if (error instanceof ImportedHashError)
      throw new ImportError(user, `cannot use the password hash: ${error.message}`)
    throw error
  }
}

/**
 * Plain text never leaves this machine. It becomes a salted digest, which the service encrypts and replaces with
 * scrypt at the first login, like any imported hash. scrypt now would take hours for a large table.
 */
function hashPlainText(password: string, passwordCount: number): string {
  const iterations = Math.ceil(Math.min(10_000, 5_000_000 / passwordCount))
  const salt = randomBytes(16)
  const digest = simpleHash({ algorithm: "SHA-256", iterations, salt, saltAfter: "" }, password)
  return shiro1("SHA-256", iterations, salt, digest)
}
