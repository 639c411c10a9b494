import type { TokenStorage } from "./types.ts"

/**
 * Only the service can clear HttpOnly cookies. So a logout that did not reach it is noted, where other tabs and
 * later pages see it, and is sent again before the cookies are used.
 */
export interface OwedLogout {
  isOwed(): boolean
  setOwed(isOwed: boolean): void
}

export function owedLogout(routes: string, fallback: TokenStorage): OwedLogout {
  const key = `portcullis:${routes}:logout`
  function withStorage<Result>(use: (storage: TokenStorage) => Result): Result {
    try {
      return use((globalThis as { localStorage?: TokenStorage }).localStorage ?? fallback)
    } catch {
      // A browser that blocks storage throws on any use of it.
      return use(fallback)
    }
  }
  return {
    isOwed: () => withStorage((storage) => storage.getItem(key) !== null),
    setOwed: (isOwed) =>
      withStorage((storage) => (isOwed ? storage.setItem(key, "owed") : storage.removeItem(key))),
  }
}
