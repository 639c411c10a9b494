import { createEdges, type Edges, ensureChild, findChild, NO_CHILD, ROOT } from "./edges.ts"
import { findListed, groupListed, type ListedGrants } from "./listed-grants.ts"
import { ANY, type Grant, type Part } from "./parts.ts"
import { UNKNOWN } from "./vocabulary.ts"

/** One level per part. Nodes are numbers; an edge is labelled with a word, `ANY` or `LIST`. */
export interface Trie {
  readonly edges: Edges
  /** By node, what there is to try besides the requested word. */
  readonly flags: Uint8Array
  /** By node, the grant that ends there or, below a `LIST` edge, all that do. */
  readonly endings: readonly (string | ListedGrants | undefined)[]
}

/** All comma lists share this edge and are checked where their grant ends, so lists never multiply nodes. */
const LIST = -3

const HAS_ANY = 1
const HAS_LIST = 2
const ENDS_PLAIN = 4
const ENDS_LISTED = 8

export function buildTrie(grants: Iterable<Grant>): Trie {
  const edges = createEdges()
  const flags = [0]
  const endings: (string | ListedGrants | undefined)[] = [undefined]
  const listed = new Map<number, Grant[]>()
  const mark = (node: number, flag: number): void => {
    flags[node] = (flags[node] as number) | flag
  }

  for (const grant of grants) {
    let node = ROOT
    for (const part of grant.parts) {
      const label = typeof part === "number" ? part : LIST
      if (label === ANY) mark(node, HAS_ANY)
      if (label === LIST) mark(node, HAS_LIST)
      node = ensureChild(edges, node, label)
      if (node === flags.length) {
        flags.push(0)
        endings.push(undefined)
      }
    }

    if (grant.parts.some(Array.isArray)) {
      mark(node, ENDS_LISTED)
      if (!listed.has(node)) listed.set(node, [])
      listed.get(node)?.push(grant)
    } else {
      mark(node, ENDS_PLAIN)
      endings[node] ??= grant.text
    }
  }

  for (const [node, group] of listed) endings[node] = groupListed(group)
  return { edges, flags: Uint8Array.from(flags), endings }
}

/** The text of a grant that implies the request. No node is visited twice. */
export function searchTrie(
  trie: Trie,
  request: readonly Part[],
  start = ROOT,
  startDepth = 0,
): string | undefined {
  let node = start
  for (let depth = startDepth; ; depth++) {
    const flags = trie.flags[node] as number
    if (flags & ENDS_PLAIN) return trie.endings[node] as string
    if (flags !== 0) {
      const found = searchAside(trie, request, node, depth)
      if (found !== undefined) return found
    }

    if (depth === request.length) return undefined
    const part = request[depth]
    if (typeof part !== "number" || part === UNKNOWN) return undefined
    node = findChild(trie.edges, node, part)
    if (node === NO_CHILD) return undefined
  }
}

/** Tries the grants with lists that end at a node, and those that go on with a wildcard or a list. */
function searchAside(trie: Trie, request: readonly Part[], node: number, depth: number): string | undefined {
  const flags = trie.flags[node] as number
  let found = flags & ENDS_LISTED ? findListed(trie.endings[node] as ListedGrants, request) : undefined
  if (depth === request.length) return found
  if (flags & HAS_ANY) found ??= searchTrie(trie, request, findChild(trie.edges, node, ANY), depth + 1)
  if (flags & HAS_LIST) found ??= searchTrie(trie, request, findChild(trie.edges, node, LIST), depth + 1)
  return found
}
