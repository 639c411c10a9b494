import { hexToBytes, utf8ToBytes } from "@noble/hashes/utils.js"

/** The output length of each digest that Shiro's SimpleHash is used with. */
export const digestLengthsInBytes = {
  MD5: 16,
  "SHA-1": 20,
  "SHA-224": 28,
  "SHA-256": 32,
  "SHA-384": 48,
  "SHA-512": 64,
} as const

export type DigestAlgorithm = keyof typeof digestLengthsInBytes

/** Anyone who knows a username can make the service pay these costs, so they stop at Shiro's defaults. */
export const hashLimits = {
  // Section: Imported password hashes
  /** Rounds of an MD5, SHA-1 or SHA-2 digest. */
  iterations: 500_000,
  /** bcrypt's cost. */
  bcryptCost: 14,
  /** argon2's memory. */
  argon2MemoryInKiB: 65_536,
  /** argon2's passes. */
  argon2Passes: 32,
  /** argon2's lanes. */
  argon2Lanes: 16,
  /** argon2's memory times its passes. */
  argon2WorkInKiB: 262_144,
  /** A hash or a salt. */
  textLength: 1024,
} as const

/** `passwordHash` as the admin API takes it: a crypt string, or a description of a SimpleHash. */
export type PasswordHashInput =
  | string
  | {
      algorithm: string
      iterations: number
      salt: string | null
      /** Text appended to the password. */
      saltAfter?: string
      encoding: "hex" | "base64"
      hash: string
    }

export interface DigestHash {
  kind: "digest"
  algorithm: DigestAlgorithm
  iterations: number
  salt: Uint8Array
  saltAfter: string
  digest: Uint8Array
}

export interface Argon2Hash {
  kind: "argon2"
  variant: "argon2id" | "argon2i" | "argon2d"
  version: number
  passes: number
  memoryInKiB: number
  lanes: number
  salt: Uint8Array
  digest: Uint8Array
}

export type PasswordHash = DigestHash | Argon2Hash | { kind: "bcrypt"; crypt: string }

/** A hash that is malformed or too costly. The message names the cause and never quotes the hash. */
export class ImportedHashError extends Error {
  override name = "ImportedHashError"
}

/**
 * Reads any accepted form of `passwordHash` and checks it against {@link hashLimits}. Hashes nothing.
 *
 * @throws {ImportedHashError}
 */
export function parsePasswordHash(input: unknown): PasswordHash {
  if (typeof input === "string") return parseCrypt(text(input, "the hash"))
  if (typeof input === "object" && input !== null && !Array.isArray(input)) return parseDescription(input)
  return refuse("a password hash is a crypt string or {algorithm, iterations, salt, encoding, hash}")
}

/** Finds a digest by any usual spelling of its name: `sha256`, `SHA-256`, `Sha_256`. */
export function findAlgorithm(name: string): DigestAlgorithm | undefined {
  const spelled = name.toUpperCase().replace(/^SHA[-_]?/, "SHA-")
  return Object.hasOwn(digestLengthsInBytes, spelled) ? (spelled as DigestAlgorithm) : undefined
}

/** The bytes of hex or Base64 text (padded or not), or undefined when it is neither. */
export function decodeBytes(encoded: string, encoding: "hex" | "base64"): Uint8Array | undefined {
  try {
    if (encoding === "hex") return hexToBytes(encoded)
    return Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0))
  } catch {
    return undefined
  }
}

function parseDescription(input: object): DigestHash {
  const { algorithm, iterations, salt, saltAfter, encoding, hash } = input as Record<string, unknown>
  if (encoding !== "hex" && encoding !== "base64") return refuse('encoding must be "hex" or "base64"')
  return digestHash(text(algorithm, "algorithm"), iterations, {
    salt: utf8ToBytes(text(salt ?? "", "salt")),
    saltAfter: text(saltAfter ?? "", "saltAfter"),
    digest: bytes(text(hash, "hash"), encoding, "the hash"),
  })
}

function parseCrypt(crypt: string): PasswordHash {
  const [before, scheme = "", ...fields] = crypt.replace(/^\$shiro2\$/, "$").split("$")
  if (before === "") {
    if (scheme === "shiro1") return parseShiro1(fields)
    if (/^2[aby]$/.test(scheme)) return parseBcrypt(scheme, fields)
    if (scheme === "argon2id" || scheme === "argon2i" || scheme === "argon2d") {
      return parseArgon2(scheme, fields)
    }
  }
  return refuse("unknown hash format; expected $shiro1$, $shiro2$, bcrypt ($2a$, $2b$, $2y$) or $argon2id$")
}

function parseShiro1(fields: string[]): DigestHash {
  const [algorithm = "", iterations, salt = "", digest = ""] = fields
  if (fields.length !== 4) refuse("expected $shiro1$<algorithm>$<iterations>$<salt>$<digest>")
  return digestHash(algorithm, Number(iterations), {
    salt: bytes(salt, "base64", "the salt"),
    saltAfter: "",
    digest: bytes(digest, "base64", "the digest"),
  })
}

function digestHash(
  name: string,
  iterations: unknown,
  parts: Pick<DigestHash, "salt" | "saltAfter" | "digest">,
): DigestHash {
  const algorithm =
    findAlgorithm(name) ??
    refuse(`the algorithm must be one of ${Object.keys(digestLengthsInBytes).join(", ")}`)
  const expected = digestLengthsInBytes[algorithm]
  if (parts.digest.length !== expected) {
    refuse(`${algorithm} gives ${expected} bytes, but the hash has ${parts.digest.length}`)
  }
  return {
    kind: "digest",
    algorithm,
    iterations: within(iterations, 1, hashLimits.iterations, "iterations"),
    ...parts,
  }
}

function parseBcrypt(scheme: string, fields: string[]): PasswordHash {
  const [cost, body = ""] = fields
  if (fields.length !== 2 || !/^[./A-Za-z0-9]{53}$/.test(body)) {
    refuse("a bcrypt hash has a cost, then 53 characters of salt and digest")
  }
  // Shiro writes a cost below 10 without the zero that bcrypt's own format needs.
  const padded = String(within(Number(cost), 4, hashLimits.bcryptCost, "the bcrypt cost")).padStart(2, "0")
  return { kind: "bcrypt", crypt: `$${scheme}$${padded}$${body}` }
}

function parseArgon2(variant: Argon2Hash["variant"], fields: string[]): Argon2Hash {
  // Hashes from before version 19 carry no version field.
  const [version, costs = "", salt = "", digest = "", extra] =
    fields.length === 3 ? ["v=16", ...fields] : fields
  if (digest === "" || extra !== undefined || !/^[mtp]=\d+,[mtp]=\d+,[mtp]=\d+$/.test(costs)) {
    refuse(`expected $${variant}$v=19$m=<memory>,t=<passes>,p=<lanes>$<salt>$<digest>`)
  }
  if (version !== "v=19" && version !== "v=16") refuse("the argon2 version must be 16 or 19")
  const cost = (letter: string): number => Number(new RegExp(`${letter}=(\\d+)`).exec(costs)?.[1])
  const lanes = within(cost("p"), 1, hashLimits.argon2Lanes, "argon2 lanes (p)")
  const memoryInKiB = within(cost("m"), 8 * lanes, hashLimits.argon2MemoryInKiB, "argon2 memory in KiB (m)")
  const mostPasses = Math.min(hashLimits.argon2Passes, Math.floor(hashLimits.argon2WorkInKiB / memoryInKiB))
  const hash: Argon2Hash = {
    kind: "argon2",
    variant,
    version: version === "v=19" ? 19 : 16,
    passes: within(cost("t"), 1, mostPasses, "at this memory size, argon2 passes (t)"),
    memoryInKiB,
    lanes,
    salt: bytes(salt, "base64", "the salt"),
    digest: bytes(digest, "base64", "the digest"),
  }
  within(hash.salt.length, 8, 256, "the argon2 salt's length in bytes")
  within(hash.digest.length, 12, 256, "the argon2 digest's length in bytes")
  return hash
}

function text(value: unknown, what: string): string {
  if (typeof value !== "string") return refuse(`${what} must be text`)
  if (value.length > hashLimits.textLength)
    refuse(`${what} is longer than ${hashLimits.textLength} characters`)
  return value
}

function bytes(encoded: string, encoding: "hex" | "base64", what: string): Uint8Array {
  return decodeBytes(encoded, encoding) ?? refuse(`${what} is not valid ${encoding}`)
}

function within(value: unknown, least: number, most: number, what: string): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value
  return refuse(`${what} must be a whole number from ${least} to ${most}`)
}

function refuse(cause: string): never {
  throw new ImportedHashError(cause)
}
