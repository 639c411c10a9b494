interface Link {
  older: Link
  newer: Link
}

interface Entry<Key, Value> extends Link {
  readonly key: Key
  readonly value: Value
  readonly size: number
}

/**
 * A cache that drops the least recently used entries once their sizes add up to more than `maxSize`.
 * It behaves as `lru-cache` does, which would add 6 KiB gzipped to every app; the smaller libraries only count entries.
 */
export class Lru<Key, Value> {
  readonly maxSize: number
  #calculatedSize = 0
  readonly #entries = new Map<Key, Entry<Key, Value>>()
  /** Closes the entries into a ring: the oldest is `newer` than it, and the newest `older`. */
  readonly #ends = {} as Link

  constructor({ maxSize }: { maxSize: number }) {
    this.maxSize = maxSize
    this.clear()
  }

  /** The number of entries. */
  get size(): number {
    return this.#entries.size
  }

  /** The sum of their sizes. */
  get calculatedSize(): number {
    return this.#calculatedSize
  }

  /** Does not count as a use. */
  has(key: Key): boolean {
    return this.#entries.has(key)
  }

  get(key: Key): Value | undefined {
    const entry = this.#entries.get(key)
    if (!entry) return undefined
    join(entry.older, entry.newer)
    this.#makeNewest(entry)
    return entry.value
  }

  /** A value that is larger than the whole cache is not kept, and nor is the one it would replace. */
  set(key: Key, value: Value, { size }: { size: number }): void {
    if (!(size > 0)) throw new RangeError(`An entry's size must be above 0, and is ${size}.`)
    this.delete(key)
    if (size > this.maxSize) return
    const entry = { key, value, size, older: this.#ends, newer: this.#ends }
    this.#entries.set(key, entry)
    this.#makeNewest(entry)
    this.#calculatedSize += size
    while (this.#calculatedSize > this.maxSize) this.delete((this.#ends.newer as Entry<Key, Value>).key)
  }

  delete(key: Key): void {
    const entry = this.#entries.get(key)
    if (!entry) return
    this.#entries.delete(key)
    join(entry.older, entry.newer)
    this.#calculatedSize -= entry.size
  }

  clear(): void {
    this.#entries.clear()
    join(this.#ends, this.#ends)
    this.#calculatedSize = 0
  }

  deleteWhere(isDead: (key: Key, value: Value) => boolean): void {
    for (const { key, value } of this.#entries.values()) if (isDead(key, value)) this.delete(key)
  }

  #makeNewest(entry: Link): void {
    join(this.#ends.older, entry)
    join(entry, this.#ends)
  }
}

function join(older: Link, newer: Link): void {
  older.newer = newer
  newer.older = older
}
