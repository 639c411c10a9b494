/**
 * The parts of the kit that also run in browsers and in Node, for a feature's console screens and commands.
 *
 * @module
 */

// Names

export { foldName, withDomain } from "../names.ts"

// Other systems' password hashes

export {
  type DigestAlgorithm,
  decodeBytes,
  digestLengthsInBytes,
  findAlgorithm,
  hashLimits,
  ImportedHashError,
  type PasswordHash,
  type PasswordHashInput,
  parsePasswordHash,
} from "../passwords/imported-hash.ts"
export { loadVerifyHash } from "../passwords/load-verify-hash.ts"
export { digests, sameBytes, simpleHash, verifyHash } from "../passwords/verify-hash.ts"

// Calling the admin API

export { callService, type Send, ServiceError } from "../client/admin-call.ts"
