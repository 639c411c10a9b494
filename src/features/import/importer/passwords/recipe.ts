import { concatBytes, utf8ToBytes } from "@noble/hashes/utils.js"
import {
  type DigestAlgorithm,
  decodeBytes,
  digestLengthsInBytes,
  findAlgorithm,
  type PasswordHashInput,
} from "../../../../kit/portable.ts"
import type { DraftUser, Recipe } from "../draft.ts"
import { ImportError, quote } from "../problems.ts"

export interface Digest {
  algorithm: DigestAlgorithm
  encoding: "hex" | "base64"
  bytes: Uint8Array
}

const shorthands = new Map([
  ["none", ""],
  ["column", "{salt}"],
  ["username", "{username}"],
  ["username+column", "{username}{salt}"],
  ["column+username", "{salt}{username}"],
])

const algorithms = Object.keys(digestLengthsInBytes) as DigestAlgorithm[]

/** Reads a stored password as a bare digest, if it has the shape of one. */
export function asDigest(stored: string): Digest | undefined {
  const text = stored.trim()
  if (!/^[\w+/]{22,128}={0,2}$/.test(text) || text.length % 4 !== 0) return undefined
  const encoding = /^[\da-f]+$/i.test(text) ? "hex" : "base64"
  const bytes = decodeBytes(text, encoding)
  const algorithm = algorithms.find((name) => digestLengthsInBytes[name] === bytes?.length)
  return algorithm && bytes && { algorithm, encoding, bytes }
}

export function usesSaltColumn({ salt, saltAfter = "" }: Recipe): boolean {
  return /\{salt\b/.test(expand(salt) + expand(saltAfter))
}

/** Refuses what would otherwise be taken as fixed text, and so give every user a wrong hash. */
export function checkTemplate(template: string): void {
  const unknown = expand(template)
    .match(/\{[^{}]*\}/g)
    ?.find((piece) => !/^\{(username|id|salt|salt:base64|salt:hex|base64:.*|text:.*)\}$/.test(piece))
  if (unknown === undefined && (expand(template) === "" || expand(template).includes("{"))) return
  throw new ImportError(
    {},
    `cannot read the salt ${quote(template)}; use ${[...shorthands.keys()].join(", ")}, or a template of ` +
      "{username}, {id}, {salt}, {salt:base64}, {salt:hex} and {text:<fixed text>}",
  )
}

/** The bytes that a salt template stands for, for one user. */
export function saltBytes(template: string, user: DraftUser): Uint8Array {
  const decode = (encoded: string, encoding: "hex" | "base64"): Uint8Array => {
    const bytes = decodeBytes(encoded, encoding)
    if (!bytes) throw new ImportError(user, `the salt is not valid ${encoding}`)
    return bytes
  }
  const pieces = expand(template)
    .split(/(\{[^{}]*\})/)
    .map((piece) => {
      if (piece === "{username}") return utf8ToBytes(user.username)
      if (piece === "{id}") return utf8ToBytes(user.id ?? "")
      if (piece === "{salt}") return utf8ToBytes(user.salt ?? "")
      if (piece === "{salt:base64}") return decode(user.salt ?? "", "base64")
      if (piece === "{salt:hex}") return decode(user.salt ?? "", "hex")
      if (piece.startsWith("{base64:")) return decode(piece.slice("{base64:".length, -1), "base64")
      return utf8ToBytes(piece.replace(/^\{text:(.*)\}$/, "$1"))
    })
  return concatBytes(...pieces)
}

/** One user's digest as the admin API takes it. */
export function applyRecipe(recipe: Recipe, user: DraftUser, digest: Digest): PasswordHashInput {
  const { algorithm } = digest
  const { iterations } = recipe
  if (algorithm !== findAlgorithm(recipe.algorithm)) {
    throw new ImportError(user, `the password has the length of ${algorithm}, not of ${recipe.algorithm}`)
  }
  const salt = saltBytes(recipe.salt, user)
  const saltAfter = asText(saltBytes(recipe.saltAfter ?? "", user))
  if (saltAfter === "") return shiro1(algorithm, iterations, salt, digest.bytes)
  const saltText = asText(salt)
  if (saltAfter === undefined || saltText === undefined) {
    throw new ImportError(user, "a salt that goes after the password must be text, as must any before it")
  }
  return {
    algorithm,
    iterations,
    salt: saltText,
    saltAfter,
    encoding: "base64",
    hash: toBase64(digest.bytes),
  }
}

export function shiro1(
  algorithm: DigestAlgorithm,
  iterations: number,
  salt: Uint8Array,
  digest: Uint8Array,
): string {
  return `$shiro1$${algorithm}$${iterations}$${toBase64(salt)}$${toBase64(digest)}`
}

function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))
}

/** The recipe as the flags that would state it. */
export function describeRecipe({ algorithm, iterations, salt, saltAfter }: Recipe): string {
  const spell = (template: string): string =>
    [...shorthands].find(([, meaning]) => meaning === expand(template))?.[0] ??
    JSON.stringify(template.replace(/\{(base64|text):[^}]*\}/g, "{$1:…}"))
  const after = saltAfter ? ` --salt-after ${spell(saltAfter)}` : ""
  return `--algorithm ${algorithm} --iterations ${iterations} --salt ${spell(salt)}${after}`
}

function expand(template: string): string {
  return shorthands.get(template) ?? template
}

const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true })

function asText(bytes: Uint8Array): string | undefined {
  try {
    return strictUtf8.decode(bytes)
  } catch {
    return undefined
  }
}
