/**
 * All the edges of a trie in one hash table of `[parent, label, child]` triples, with linear probing.
 * A `Map` per node would take several times the memory, and several cache misses per step instead of one.
 */
export interface Edges {
  count: number
  /** At most half full, and a power of two triples long. */
  table: Int32Array
}

/** The root is nobody's child, so its number also marks a missing edge. */
export const ROOT = 0
export const NO_CHILD = ROOT

const LABEL = 1
const CHILD = 2
const WIDTH = 3

export function createEdges(): Edges {
  return { count: 0, table: new Int32Array(4 * WIDTH) }
}

export function findChild({ table }: Edges, parent: number, label: number): number {
  return table[locate(table, parent, label) + CHILD] as number
}

/** Follows an edge, adding it if need be. New nodes are numbered 1, 2, 3 and so on. */
export function ensureChild(edges: Edges, parent: number, label: number): number {
  const known = findChild(edges, parent, label)
  if (known !== NO_CHILD) return known
  edges.count++
  if (2 * edges.count * WIDTH > edges.table.length) edges.table = doubled(edges.table)
  insert(edges.table, parent, label, edges.count)
  return edges.count
}

/** Where an edge is, or where it would go. */
function locate(table: Int32Array, parent: number, label: number): number {
  const mask = ((table.length / WIDTH) | 0) - 1
  const hash = Math.imul(Math.imul(parent, 0x9e3779b1) ^ label, 0x85ebca6b)
  for (let slot = hash ^ (hash >>> 15); ; slot++) {
    const at = (slot & mask) * WIDTH
    if (table[at + CHILD] === NO_CHILD || (table[at] === parent && table[at + LABEL] === label)) return at
  }
}

function insert(table: Int32Array, parent: number, label: number, child: number): void {
  const at = locate(table, parent, label)
  table[at] = parent
  table[at + LABEL] = label
  table[at + CHILD] = child
}

function doubled(table: Int32Array): Int32Array {
  const larger = new Int32Array(2 * table.length)
  for (let at = 0; at < table.length; at += WIDTH) {
    const child = table[at + CHILD] as number
    if (child !== NO_CHILD) insert(larger, table[at] as number, table[at + LABEL] as number, child)
  }
  return larger
}
