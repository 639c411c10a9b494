import type { Upstream } from "./upstreams.ts"

/** One request, as each side of the gateway sees it. */
export interface Sides {
  /** The URL that the client asked for. */
  outer: string
  /** The URL that the upstream was asked for. */
  inner: string
  upstream: Upstream
  /** All of them, since one upstream may send the client on to another. */
  upstreams: readonly Upstream[]
}

const HAS_HOST = /^([a-z][a-z\d+.-]*:|[/\\]{2})/i

/** What a client must ask for to get what an upstream means by a URL. One that needs no change is left as written. */
export function outerAddress(reference: string, sides: Sides): string {
  const meant = URL.parse(reference, sides.inner)
  if (!meant) return reference
  const { origin } = new URL(sides.outer)
  const path = outerPath(meant, sides)
  const search = withOuterReturnAddresses(meant.search, sides)
  const mapped = new URL(path === undefined ? meant : originFor(meant, origin) + path)
  if (mapped.search !== search) mapped.search = search
  // An empty fragment counts: it keeps the browser from carrying the old one over.
  mapped.hash = meant.href.endsWith("#") ? "#" : meant.hash
  if (URL.parse(reference, sides.outer)?.href === mapped.href) return reference
  // Without its origin, a path that starts with two slashes would name another host.
  const needsOrigin = HAS_HOST.test(reference) || mapped.pathname.startsWith("//")
  return needsOrigin ? mapped.href : mapped.href.slice(mapped.origin.length)
}

/** The rest of a path after `basePath`, or undefined if it is not under that. */
export function pathBelow(basePath: string, path: string): string | undefined {
  return `${path}/`.startsWith(`${basePath}/`) ? path.slice(basePath.length) || "/" : undefined
}

/** A URL on the gateway's own host keeps its scheme, so that a redirect to https still leads there. */
function originFor(url: URL, origin: string): string {
  return url.host === new URL(origin).host ? url.origin : origin
}

/** The path at the gateway for a URL, or undefined if it is on another site. */
function outerPath(url: URL, { outer, upstream, upstreams }: Sides): string | undefined {
  if (!/^https?:$/.test(url.protocol)) return undefined
  const { pathname } = url
  const owners = [upstream, ...upstreams].filter(({ base }) => base && isAt(url, new URL(base)))
  // An app that heeds X-Forwarded-Host puts its own path after the gateway's host.
  const isOuter = url.host === new URL(outer).host
  const candidates = (isOuter ? [upstream] : owners).flatMap(({ basePath, covers }) => {
    const path = pathBelow(basePath, pathname)
    return path ? { path, leadsBack: covers.inAnyCase(path) } : []
  })
  const best = candidates.find(({ leadsBack }) => leadsBack)
  if (owners.length === 0) return best?.path
  return (best ?? candidates[0])?.path ?? pathname
}

/** Apps take the scheme from X-Forwarded-Proto, and some drop the port, so neither has to agree. */
function isAt(url: URL, base: URL): boolean {
  return url.hostname === base.hostname && (url.port === base.port || url.port === "")
}

/** Maps such values as `?next=http://backend/page`, and leaves the others byte for byte. */
function withOuterReturnAddresses(search: string, sides: Sides): string {
  return search.replace(/(?<==)https?(:|%3A)[^&]*/gi, (written) => {
    const url = URL.parse(new URLSearchParams(`value=${written}`).get("value") ?? "")
    const { host, origin } = new URL(sides.outer)
    // The upstream gets a value on the gateway's host back as it wrote it, and its redirect there is mapped then.
    const path = url && url.host !== host ? outerPath(url, sides) : undefined
    return url && path ? encodeURIComponent(origin + path + url.search + url.hash) : written
  })
}
