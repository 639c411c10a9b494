import { assertText, SHIRO_LIMITS } from "../limits.ts"
import type { Permission } from "../permission.ts"
import { ShiroSyntaxError } from "../syntax-error.ts"
import { encodeGrant, encodeRequest, type Grant } from "./parts.ts"
import { buildTrie, searchTrie, type Trie } from "./trie.ts"
import { createVocabulary, type Vocabulary } from "./vocabulary.ts"

/** Grants compiled for checking. It never changes and remembers nothing, so requests can share one. */
export interface PermissionSet {
  /** How many different grant strings it holds. */
  readonly size: number
  /**
   * Whether one of the grants implies `requested`. Grants do not add up: `a:x` and `a:y` do not permit `a:x,y`.
   *
   * @throws {ShiroSyntaxError} If `requested` is invalid, whatever the set holds.
   */
  permits(requested: Permission): boolean
  /** Like `permits`, but returns a grant that implies `requested`, as it was written. */
  find(requested: Permission): string | undefined
}

/**
 * Compiles grants into a trie that answers as `implies` would for each in turn, without trying each.
 * Memory grows with the length of the grants, and a check visits no node twice.
 *
 * @example
 * const permissions = compilePermissions(["product:*", "order:read,refund"])
 * permissions.permits("product:add") // true
 * permissions.find(["order", "refund", id]) // "order:read,refund"
 * @throws {ShiroSyntaxError} If a grant is invalid or the set is past its limits.
 */
export function compilePermissions(grants: Iterable<string>): PermissionSet {
  const texts = distinctGrants(grants)
  const ids = new Map<string, number>()
  const trie = buildTrie(encodeGrants(texts, ids))
  return createSet(trie, createVocabulary([...ids.keys()]), texts.size)
}

/** One at a time, so that a large set is never in memory twice. */
function* encodeGrants(texts: Iterable<string>, ids: Map<string, number>): Generator<Grant> {
  for (const text of texts) yield encodeGrant(text, ids)
}

/** Apart from `compilePermissions`, so that these closures do not keep its working data alive. */
function createSet(trie: Trie, vocabulary: Vocabulary, size: number): PermissionSet {
  const find = (requested: Permission): string | undefined =>
    searchTrie(trie, encodeRequest(requested, vocabulary))
  return { size, find, permits: (requested) => find(requested) !== undefined }
}

function distinctGrants(grants: Iterable<string>): Set<string> {
  // A string is iterable too, and a `*` among its characters would grant everything.
  if (typeof grants === "string" || typeof grants?.[Symbol.iterator] !== "function") {
    throw new ShiroSyntaxError("Grants must be a list of permissions.")
  }
  const texts = new Set<string>()
  let totalLength = 0
  for (const text of grants) {
    assertText(text, "A permission", SHIRO_LIMITS.permissionLength)
    if (!texts.has(text)) totalLength += text.length
    if (texts.add(text).size > SHIRO_LIMITS.grants || totalLength > SHIRO_LIMITS.grantsLength) {
      throw new ShiroSyntaxError(
        `A permission set may have at most ${SHIRO_LIMITS.grants} grants and ${SHIRO_LIMITS.grantsLength} characters.`,
      )
    }
  }
  return texts
}
