// What the server wrote into the document, and the address the console was opened at.

interface Facts {
  prefix: string
  /** A refresh cookie came with the request, so there may be a session to resume. */
  hasCookie: boolean
  /** The names of the features that are on. */
  features: string[]
  /** Those of features from outside the package. */
  screens: { path: string; title: string; needs?: string; script: string }[]
  caseSensitivePaths: boolean
}

export const FACTS = JSON.parse(document.body.dataset.facts ?? "{}") as Facts

export const HOME = `${FACTS.prefix}/console`

export type Query = Record<string, string | number | null | undefined>

/** Leaves out what is empty. */
export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []))
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path
}

/** The address of a screen. */
export function link(path: string, query?: Query): string {
  return withQuery(HOME + path, query)
}

export function userLink(id: string): string {
  return link(`/users/${id}`)
}

export function roleLink(name: string): string {
  return link(`/roles/${encodeURIComponent(name)}`)
}

export function isTokenPage(): boolean {
  return location.pathname !== `${HOME}/login`
}

/** A fragment reaches no server, so the browser carries the app's over to the login page, beside `next`. */
export function withFragment(next: string | null): string | null {
  return next && !next.includes("#") ? next + location.hash : next
}

/** Takes a setup or mailed token out of the address bar, and so out of the history. */
export function takeToken(): string {
  const { search, hash, pathname } = location
  // On the login page a fragment came along with a redirect, and belongs to the app that is waiting for the sign-in.
  if (!isTokenPage()) return ""
  const token = new URLSearchParams(hash.slice(1)).get("token") ?? new URLSearchParams(search).get("token")
  if (token) history.replaceState(null, "", pathname)
  return token ?? ""
}

export function download(name: string, type: string, content: string): void {
  const href = URL.createObjectURL(new Blob([content], { type }))
  Object.assign(document.createElement("a"), { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
