import { SHIRO_LIMITS } from "./limits.ts"
import { findInLists, indexLists, type ListIndex } from "./list-index.ts"
import { covers, type Part, type Permission, readGrant, readRequest, WILDCARD } from "./permission.ts"
import { ShiroSyntaxError } from "./syntax-error.ts"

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

interface Grant {
  readonly text: string
  readonly parts: readonly Part[]
}

/**
 * The trie branches on one part per level. A handful of grants is a leaf, compared directly, so a grant's
 * unshared tail costs no nodes.
 */
type Trie = Branch | Grant[]

interface Branch {
  /** Grants with no further part. They are alike except for their comma lists. */
  readonly ended: Grant[] | undefined
  /** Present when `ended` is too long to compare one by one. */
  readonly endedIndex: ListIndex | undefined
  readonly byItem: Map<string, Trie> | undefined
  readonly wildcard: Trie | undefined
  /** All comma lists share this edge and are checked where their grant ends, so no grant is stored twice. */
  readonly listed: Trie | undefined
}

const LEAF_SIZE = 4

/**
 * Compiles grants into a trie that answers as `implies` would for each in turn, without trying each.
 * Memory grows with the length of the grants, and a check visits no node twice.
 *
 * @example
 * const permissions = compilePermissions(["product:*", "order:read,refund"])
 * permissions.permits("product:add") // true
 * permissions.find(["order", "refund", id]) // "order:read,refund"
 * @throws {ShiroSyntaxError} If a grant is invalid or there are too many.
 */
export function compilePermissions(grants: Iterable<string>): PermissionSet {
  const parsed = readGrants(grants)
  const trie = buildTrie(parsed, 0)
  const find = (requested: Permission): string | undefined => search(trie, readRequest(requested), 0)?.text
  return { size: parsed.length, find, permits: (requested) => find(requested) !== undefined }
}

function readGrants(grants: Iterable<string>): Grant[] {
  // A string is iterable too, and a `*` among its characters would grant everything.
  if (typeof grants === "string" || typeof grants?.[Symbol.iterator] !== "function") {
    throw new ShiroSyntaxError("Grants must be a list of permissions.")
  }
  const texts = new Set<string>()
  for (const text of grants) {
    if (texts.add(text).size > SHIRO_LIMITS.grants) {
      throw new ShiroSyntaxError(`A permission set may have at most ${SHIRO_LIMITS.grants} grants.`)
    }
  }

  // Grants repeat the same few words and lists, so one copy of each is kept.
  const known = new Map<string, Part>()
  const share = (part: Part): Part => {
    const key = String(part)
    if (!known.has(key)) known.set(key, typeof part === "string" ? part : (part.map(share) as string[]))
    return known.get(key) as Part
  }
  return Array.from(texts, (text) => ({ text, parts: readGrant(text).map(share) }))
}

function buildTrie(grants: Grant[], depth: number): Trie {
  // A copy has no spare capacity, which an array grown by `push` does.
  if (grants.length <= LEAF_SIZE) return grants.slice()

  const ended: Grant[] = []
  const wildcard: Grant[] = []
  const listed: Grant[] = []
  const named = new Map<string, Grant[]>()
  for (const grant of grants) {
    const part = grant.parts[depth]
    if (part === undefined) ended.push(grant)
    else if (part === WILDCARD) wildcard.push(grant)
    else if (typeof part !== "string") listed.push(grant)
    else if (named.has(part)) named.get(part)?.push(grant)
    else named.set(part, [grant])
  }

  const byItem = new Map<string, Trie>()
  for (const [item, group] of named) byItem.set(item, buildTrie(group, depth + 1))
  const needsIndex = ended.length > LEAF_SIZE && ended[0]?.parts.some(Array.isArray)
  return {
    ended: ended.length > 0 ? ended.slice() : undefined,
    endedIndex: needsIndex ? indexLists(ended.map((grant) => grant.parts)) : undefined,
    byItem: byItem.size > 0 ? byItem : undefined,
    wildcard: wildcard.length > 0 ? buildTrie(wildcard, depth + 1) : undefined,
    listed: listed.length > 0 ? buildTrie(listed, depth + 1) : undefined,
  }
}

/** `firstList` is the depth of the first comma list on the way here: no part before it needs another look. */
function search(
  trie: Trie | undefined,
  request: Part[],
  depth: number,
  firstList?: number,
): Grant | undefined {
  if (trie === undefined) return undefined
  if (Array.isArray(trie)) return findCovering(trie, request, firstList ?? depth)

  const { ended, endedIndex } = trie
  if (ended) {
    const grant = endedIndex
      ? ended[findInLists(endedIndex, request)]
      : findCovering(ended, request, firstList ?? depth)
    if (grant) return grant
  }

  if (depth === request.length) return undefined
  const part = request[depth]
  return (
    search(typeof part === "string" ? trie.byItem?.get(part) : undefined, request, depth + 1, firstList) ??
    search(trie.wildcard, request, depth + 1, firstList) ??
    search(trie.listed, request, depth + 1, firstList ?? depth)
  )
}

function findCovering(grants: Grant[], request: Part[], from: number): Grant | undefined {
  for (const grant of grants) {
    if (covers(grant.parts, request, from)) return grant
  }
  return undefined
}
