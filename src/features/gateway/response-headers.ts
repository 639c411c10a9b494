import { isOurCookie } from "../../kit/requests.ts"
import { outerAddress, pathBelow, type Sides } from "./addresses.ts"

/** Where a URL stands in each header that can hold one. */
const ADDRESSES = Object.entries({
  location: /^.+/g,
  "content-location": /^.+/g,
  refresh: /(?<=^[\d.]+\s*[;,]\s*(?:url\s*=\s*)?['"]?)(?!url\s*=)[^\s'"][^'"]*/gi,
  link: /(?<=(?:^|,)\s*<)[^>]*/g,
})

/** Puts the upstream's addresses and cookies in the client's terms, and keeps it away from Portcullis's cookies. */
export function mapToClient(headers: Headers, sides: Sides): void {
  if (sides.upstream.base) {
    for (const [name, address] of ADDRESSES) {
      const value = headers.get(name)
      if (value)
        headers.set(
          name,
          value.replace(address, (reference) => outerAddress(reference, sides)),
        )
    }
  }
  if (headers.has("set-cookie")) {
    const cookies = headers.getSetCookie().filter((cookie) => !isOurCookie(cookie))
    headers.delete("set-cookie")
    for (const cookie of cookies) headers.append("set-cookie", outerCookie(cookie, sides))
  }
  const cleared = headers.get("clear-site-data")
  if (cleared) {
    const kinds = cleared.replace('"*"', '"cache", "storage"').split(/\s*,\s*/)
    setList(
      headers,
      "clear-site-data",
      kinds.filter((kind) => kind !== '"cookies"'),
    )
  }
}

function outerCookie(cookie: string, { inner, outer, upstream: { basePath } }: Sides): string {
  return cookie
    .replace(/(;\s*path\s*=\s*)(\/[^;\s]*)/gi, (_, name: string, path: string) => {
      const isAboveBase = pathBelow(path.replace(/\/$/, ""), basePath) !== undefined
      return name + (isAboveBase ? "/" : (pathBelow(basePath, path) ?? path))
    })
    .replace(/;\s*domain\s*=\s*\.?([^;\s]*)\s*/gi, (attribute, domain: string) => {
      const covers = (url: string): boolean =>
        `.${new URL(url).hostname}`.endsWith(`.${domain.toLowerCase()}`)
      // Without a domain, the cookie belongs to the gateway's host.
      return covers(inner) && !covers(outer) ? "" : attribute
    })
}

function setList(headers: Headers, name: string, items: readonly string[]): void {
  if (items.length > 0) headers.set(name, items.join(", "))
  else headers.delete(name)
}
