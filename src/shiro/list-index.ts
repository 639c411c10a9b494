import type { Part } from "./permission.ts"

/** Grants per bit mask. Thirty bits stay a small integer in every JavaScript engine. */
const BLOCK_SIZE = 30

/** A sparse bit set of grants: `[block, mask, block, mask, …]`, by rising block. */
type Holders = number[]

/** For each position that has comma lists: which grants hold each item there. */
export type ListIndex = Map<number, Map<string, Holders>>

/** Indexes grants that differ only in their comma lists. Its size is the sum of the lists, not their product. */
export function indexLists(grants: readonly (readonly Part[])[]): ListIndex {
  const index: ListIndex = new Map()
  grants.forEach((parts, grant) => {
    parts.forEach((part, position) => {
      if (typeof part === "string") return
      const byItem = index.get(position) ?? new Map<string, Holders>()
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
export function findInLists(index: ListIndex, request: readonly Part[]): number {
  const required: Holders[] = []
  for (const [position, byItem] of index) {
    const part = request[position] as Part
    for (const item of typeof part === "string" ? [part] : part) {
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

function addHolder(byItem: Map<string, Holders>, item: string, grant: number): void {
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
