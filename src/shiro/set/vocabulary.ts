/**
 * Numbers the words that a set's grants use.
 *
 * This is a hash table of our own because a `Map` can only be asked about a whole string. Cutting a request
 * into lower-case strings costs more than all the rest of a check; here a word is looked up where it stands.
 * Only grants add words, so requests cannot crowd the table.
 */
export interface Vocabulary {
  /** All words end to end. Word `n` runs from `starts[n]` to `starts[n + 1]`. */
  readonly letters: Uint16Array
  readonly starts: Int32Array
  /** Word numbers by hash, with linear probing. At most a quarter full, and a power of two long. */
  readonly slots: Int32Array
}

/** The number of every word that no grant uses. Only a wildcard covers it. */
export const UNKNOWN = -1

const CAPITAL_A = 0x41
const CAPITAL_Z = 0x5a
const LOWER_CASE_BIT = 0x20
const FNV_PRIME = 0x01000193

/** `words` are distinct and lower-case. Each is numbered by its index. */
export function createVocabulary(words: readonly string[]): Vocabulary {
  let size = 2
  while (size < 4 * words.length) size *= 2
  const slots = new Int32Array(size).fill(UNKNOWN)
  const letters = new Uint16Array(words.reduce((sum, word) => sum + word.length, 0))
  const starts = new Int32Array(words.length + 1)
  let end = 0
  words.forEach((word, id) => {
    for (let at = 0; at < word.length; at++) letters[end++] = word.charCodeAt(at)
    starts[id + 1] = end
    let slot = firstSlot(slots, hashWord(word))
    while (slots[slot] !== UNKNOWN) slot = (slot + 1) & (size - 1)
    slots[slot] = id
  })
  return { letters, starts, slots }
}

/** The number of a lower-case word. */
export function findWord(vocabulary: Vocabulary, word: string): number {
  return findWordAt(vocabulary, word, 0, word.length, hashWord(word))
}

/** The number of the word from `start` to `end`, whose ASCII letters may be in either case. */
export function findWordAt(
  vocabulary: Vocabulary,
  text: string,
  start: number,
  end: number,
  hash: number,
): number {
  const { slots } = vocabulary
  for (let slot = firstSlot(slots, hash); ; slot = (slot + 1) & (slots.length - 1)) {
    const id = slots[slot] as number
    if (id === UNKNOWN || standsAt(vocabulary, id, text, start, end)) return id
  }
}

/** Adds a character to a word's hash, which starts at 0 and is the same for both cases of an ASCII letter. */
export function extendHash(hash: number, code: number): number {
  return Math.imul(hash ^ lowerAscii(code), FNV_PRIME)
}

function hashWord(word: string): number {
  let hash = 0
  for (let at = 0; at < word.length; at++) hash = extendHash(hash, word.charCodeAt(at))
  return hash
}

/** Multiplying mixes upwards only, so the high bits are folded back in. */
function firstSlot(slots: Int32Array, hash: number): number {
  return (hash ^ (hash >>> 15)) & (slots.length - 1)
}

function standsAt(
  { letters, starts }: Vocabulary,
  id: number,
  text: string,
  start: number,
  end: number,
): boolean {
  const offset = (starts[id] as number) - start
  if (starts[id + 1] !== offset + end) return false
  for (let at = start; at < end; at++) {
    const wanted = letters[offset + at]
    const found = text.charCodeAt(at)
    if (wanted !== found && wanted !== lowerAscii(found)) return false
  }
  return true
}

function lowerAscii(code: number): number {
  return code >= CAPITAL_A && code <= CAPITAL_Z ? code | LOWER_CASE_BIT : code
}
