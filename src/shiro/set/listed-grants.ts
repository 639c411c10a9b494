import type { Grant, Part } from "./parts.ts"

/**
 * Grants that end at the same node of the trie, and so differ only in their comma lists.
 * A handful are compared one by one; more get an index.
 */
export type ListedGrants = readonly Grant[] | { readonly texts: readonly string[]; readonly index: ListIndex }

const MAX_UNINDEXED = 8

/** Grants per bit mask. Thirty bits stay a small integer in every JavaScript engine. */
const BLOCK_SIZE = 30

/** A sparse bit set of grants: `[block, mask, block, mask, …]`, by rising block. */
type Holders = number[]

/** For each position that has comma lists: which grants hold each item there. */
type ListIndex = Map<number, Map<number, Holders>>

export function groupListed(grants: readonly Grant[]): ListedGrants {
  // A copy has no spare capacity, which an array grown by `push` does.
  if (grants.length <= MAX_UNINDEXED) return grants.slice()
  return { texts: grants.map(({ text }) => text), index: indexLists(grants.map(({ parts }) => parts)) }
}

/** The text of one grant whose lists hold all that is requested in their positions. */
export function findListed(grants: ListedGrants, request: readonly Part[]): string | undefined {
  if ("index" in grants) {
    const found = findInLists(grants.index, request)
    return found < 0 ? undefined : grants.texts[found]
  }
  for (const grant of grants) {
    if (listsHold(grant.parts, request)) return grant.text
  }
  return undefined
}

/** The trie has already matched the parts that are not lists. */
function listsHold(parts: readonly Part[], request: readonly Part[]): boolean {
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at] as Part
    if (typeof part !== "number" && !holds(part, request[at] as Part)) return false
  }
  return true
}

function holds(granted: readonly number[], requested: Part): boolean {
  if (typeof requested === "number") return granted.includes(requested)
  // Both lists rise, so each search starts where the last one ended.
  let at = 0
  for (const id of requested) {
    at = granted.indexOf(id, at)
    if (at < 0) return false
  }
  return true
}

/** The index's size is the sum of the lists, not their product. */
function indexLists(grants: readonly (readonly Part[])[]): ListIndex {
  const index: ListIndex = new Map()
  grants.forEach((parts, grant) => {
    parts.forEach((part, position) => {
      if (typeof part === "number") return
      const byItem = index.get(position) ?? new Map<number, Holders>()
      index.set(position, byItem)
      for (const item of part) addHolder(byItem, item, grant)
    })
  })
  return index
}

/**
 * The number of a grant whose lists hold every requested item, or -1.
 * Only the holders of the rarest item are tried, a block at a time.
 */
function findInLists(index: ListIndex, request: readonly Part[]): number {
  const required: Holders[] = []
  for (const [position, byItem] of index) {
    const part = request[position] as Part
    for (const item of typeof part === "number" ? [part] : part) {
      const holders = byItem.get(item)
      if (!holders) return -1
      required.push(holders)
    }
  }

  const rarest = required.reduce((best, holders) => (holders.length < best.length ? holders : best))
  for (let at = 0; at < rarest.length; at += 2) {
    const block = rarest[at] as number
    let mask = rarest[at + 1] as number
    for (const holders of required) {
      if (mask !== 0 && holders !== rarest) mask &= maskOf(holders, block)
    }
    if (mask !== 0) return block * BLOCK_SIZE + 31 - Math.clz32(mask)
  }
  return -1
}

function addHolder(byItem: Map<number, Holders>, item: number, grant: number): void {
  const block = Math.floor(grant / BLOCK_SIZE)
  const bit = 1 << (grant % BLOCK_SIZE)
  const holders = byItem.get(item)
  if (!holders) byItem.set(item, [block, bit])
  else if (holders.at(-2) === block) holders.push((holders.pop() as number) | bit)
  else holders.push(block, bit)
}

function maskOf(holders: Holders, block: number): number {
  let low = 0
  let high = holders.length / 2 - 1
  while (low <= high) {
    const middle = (low + high) >> 1
    const found = holders[2 * middle] as number
    if (found === block) return holders[2 * middle + 1] as number
    if (found < block) low = middle + 1
    else high = middle - 1
  }
  return 0
}
