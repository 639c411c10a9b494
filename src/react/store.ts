import type { Client, Me } from "../client/types.ts"
import { watchPage } from "./page.ts"

export interface Snapshot {
  /** Undefined until the service has said. */
  me: Me | null | undefined
  error: Error | null
}

export interface Store {
  read(): Snapshot
  /** The first listener starts the loading, so nothing is fetched while rendering, or on a server. */
  subscribe(listener: () => void): () => void
  reload(): Promise<void>
}

export const UNKNOWN: Snapshot = { me: undefined, error: null }

const stores = new WeakMap<Client, Store>()

/** One for each client, however many providers there are and however often React remounts them. */
export function storeOf(client: Client): Store {
  const store = stores.get(client) ?? createStore(client)
  stores.set(client, store)
  return store
}

function createStore(client: Client): Store {
  const listeners = new Set<() => void>()
  let snapshot: Snapshot = client.me ? { me: client.me, error: null } : UNKNOWN
  let loading: Promise<void> | undefined
  let page: ReturnType<typeof watchPage>

  function show(next: Snapshot["me"], error: Error | null = null): void {
    const last = snapshot.me
    // Most reloads find nothing new, and must not run every effect that depends on `me`.
    const me = JSON.stringify(next) === JSON.stringify(last) ? last : next
    if (me === last && error === snapshot.error) return
    snapshot = { me, error }
    if (last !== undefined && last?.user.id !== me?.user.id) page?.tellOtherTabs()
    for (const listener of listeners) listener()
  }

  function reload(): Promise<void> {
    const settle = (error: Error | null): void => {
      if (loading !== attempt) return
      loading = undefined
      show(error ? snapshot.me : client.me, error)
    }
    const attempt: Promise<void> = client.load().then(() => settle(null), settle)
    loading = attempt
    return attempt
  }

  client.subscribe((me) => show(me))

  return {
    read: () => snapshot,
    reload,
    subscribe(listener) {
      if (listeners.size === 0) {
        page = watchPage({ onReturn: () => loading ?? reload(), onNews: reload })
        if (snapshot.me === undefined && !loading) void reload()
      }
      listeners.add(listener)
      return () => {
        listeners.delete(listener)
        if (listeners.size > 0) return
        page?.stop()
        page = undefined
      }
    },
  }
}
