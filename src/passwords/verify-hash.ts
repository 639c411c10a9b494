import { argon2d, argon2i, argon2id } from "@noble/hashes/argon2.js"
import { md5, sha1 } from "@noble/hashes/legacy.js"
import { sha224, sha256, sha384, sha512 } from "@noble/hashes/sha2.js"
import { utf8ToBytes } from "@noble/hashes/utils.js"
import { hashSync } from "bcryptjs"
import type { Argon2Hash, DigestHash, PasswordHash } from "./imported-hash.ts"

export const digests = {
  MD5: md5,
  "SHA-1": sha1,
  "SHA-224": sha224,
  "SHA-256": sha256,
  "SHA-384": sha384,
  "SHA-512": sha512,
}

const argon2Variants = { argon2d, argon2i, argon2id }

/** `$2y$10$` and 22 characters of salt. */
const bcryptSettingLength = 29

/**
 * Checks a password, exactly as typed, against a hash from another system.
 *
 * Synchronous on purpose: an isolate has room for one 64 MiB argon2, and code that never yields
 * cannot overlap with a second one.
 */
export function verifyHash(hash: PasswordHash, password: string): boolean {
  if (hash.kind === "digest") return sameBytes(simpleHash(hash, password), hash.digest)
  if (hash.kind === "argon2") return sameBytes(argon2(hash, password), hash.digest)
  const digestOf = (crypt: string): Uint8Array => utf8ToBytes(crypt.slice(bcryptSettingLength))
  const computed = hashSync(password, hash.crypt.slice(0, bcryptSettingLength))
  return sameBytes(digestOf(computed), digestOf(hash.crypt))
}

/** Shiro's SimpleHash: the digest of salt and password, digested again `iterations - 1` times. */
export function simpleHash(recipe: Omit<DigestHash, "kind" | "digest">, password: string): Uint8Array {
  const digest = digests[recipe.algorithm]
  let value = digest
    .create()
    .update(recipe.salt)
    .update(utf8ToBytes(password + recipe.saltAfter))
    .digest()
  for (let round = 1; round < recipe.iterations; round++) value = digest(value)
  return value
}

function argon2(hash: Argon2Hash, password: string): Uint8Array {
  return argon2Variants[hash.variant](password, hash.salt, {
    t: hash.passes,
    m: hash.memoryInKiB,
    p: hash.lanes,
    version: hash.version,
    dkLen: hash.digest.length,
  })
}

/** Looks at every byte whatever it finds. Browsers have no `timingSafeEqual`, and this file runs there too. */
export function sameBytes(left: Uint8Array, right: Uint8Array): boolean {
  const difference = left.reduce((bits, byte, index) => bits | (byte ^ (right[index] ?? 0)), 0)
  return difference === 0 && left.length === right.length
}
