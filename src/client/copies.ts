import type { TokenStorage } from "./types.ts"

// A browser copies sessionStorage into a duplicated tab, and a refresh token that comes back late ends its session.
// A message would miss a tab that is frozen or on another site, so each refresh leaves its tokens in localStorage.
// They are encrypted there with a key that only the copies hold, and so still die with the last of those tabs.

/** What the copies of one sign-in have in common. */
export interface Copied {
  login: string
  copyKey?: string
  /** How many refreshes it has seen. */
  generation?: number
}

export interface Copies {
  /** A key for a new sign-in, where the page can encrypt. */
  newKey(): string | undefined
  /** What another tab has left, if that is later. */
  newerThan<Ticket extends Copied>(ticket: Ticket): Promise<Ticket | undefined>
  share(ticket: Copied): Promise<void>
  end(ticket: Copied): void
  hasEnded(ticket: Copied): boolean
}

interface Note {
  at: number
  generation?: number
  iv?: string
  sealed?: string
  ended?: true
}

interface Page {
  document?: unknown
  localStorage: TokenStorage
  addEventListener(type: "storage", listener: () => void): void
}

const NOTE_LIFE_MS = 90 * 86_400_000

/** Undefined outside a browser, and where localStorage is blocked. `onChange` hears of other tabs' writes. */
export function findCopies(name: string, storage: TokenStorage, onChange: () => void): Copies | undefined {
  const page = globalThis as unknown as Page
  const shared = attempt(() => (page.document ? page.localStorage : undefined))
  if (!shared) return undefined
  page.addEventListener("storage", onChange)
  if (storage === shared) return undefined

  const prefix = `${name}#`
  const read = (key: string): Note | undefined => attempt(() => JSON.parse(shared.getItem(key) ?? ""))
  const write = (login: string, note: Omit<Note, "at">): void =>
    attempt(() => shared.setItem(prefix + login, JSON.stringify({ ...note, at: Date.now() })))
  for (const key of Object.keys(shared).filter((key) => key.startsWith(prefix))) {
    if (Date.now() - (read(key)?.at ?? 0) > NOTE_LIFE_MS) shared.removeItem(key)
  }

  return {
    newKey: () => (crypto.subtle ? randomText(32) : undefined),
    async newerThan({ login, copyKey, generation = 0 }) {
      const note = read(prefix + login)
      if (!copyKey || !note?.iv || !note.sealed || (note.generation ?? 0) <= generation) return undefined
      try {
        const opened = await crypto.subtle.decrypt(
          cipher(note.iv),
          await importKey(copyKey),
          toBytes(note.sealed),
        )
        return JSON.parse(new TextDecoder().decode(opened))
      } catch {
        return undefined
      }
    },
    async share(ticket) {
      const { login, copyKey, generation = 0 } = ticket
      if (!copyKey) return
      const iv = randomText(12)
      const plain = new TextEncoder().encode(JSON.stringify(ticket))
      const sealed = await crypto.subtle.encrypt(cipher(iv), await importKey(copyKey), plain)
      const { ended, generation: latest = 0 } = read(prefix + login) ?? {}
      if (!ended && generation > latest)
        write(login, { generation, iv, sealed: toText(new Uint8Array(sealed)) })
    },
    end: ({ login }) => write(login, { ended: true }),
    hasEnded: ({ login }) => read(prefix + login)?.ended === true,
  }
}

/** Storage may be blocked, full, or hold anything. None of that may fail a request. */
function attempt<Result>(use: () => Result): Result | undefined {
  try {
    return use()
  } catch {
    return undefined
  }
}

const toText = (bytes: Uint8Array): string => btoa(String.fromCharCode(...bytes))
const toBytes = (text: string): Uint8Array<ArrayBuffer> =>
  Uint8Array.from(atob(text), (char) => char.charCodeAt(0))
const randomText = (length: number): string => toText(crypto.getRandomValues(new Uint8Array(length)))
const cipher = (iv: string): { name: string; iv: Uint8Array<ArrayBuffer> } => ({
  name: "AES-GCM",
  iv: toBytes(iv),
})
const importKey = (key: string): Promise<CryptoKey> =>
  crypto.subtle.importKey("raw", toBytes(key), "AES-GCM", false, ["encrypt", "decrypt"])
