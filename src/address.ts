import ipaddr from "ipaddr.js"

export type Address = ipaddr.IPv4 | ipaddr.IPv6

/** Reads an IP address. In a forwarded list only the last entry counts: the client writes the others. */
export function parseAddress(text: string | null | undefined): Address | null {
  const last = text?.slice(text.lastIndexOf(",") + 1).trim()
  if (!last || last.length > 64) return null
  return ipaddr.IPv4.isValidFourPartDecimal(last) || ipaddr.IPv6.isValid(last) ? ipaddr.process(last) : null
}

export function clientAddress(ctx: {
  headers: Headers
  settings: { addressHeader: string }
}): Address | null {
  return parseAddress(ctx.headers.get(ctx.settings.addressHeader))
}

/** One device can pick any IPv6 address in a /64, so limits count them as one. */
export function networkOf(address: Address | null, groups = 4): string {
  if (!address) return "unknown"
  return "parts" in address ? address.parts.slice(0, groups).join("-") : address.toString()
}

/** One subscriber may have a whole /48, and must not pass for many strangers. */
export function siteOf(address: Address | null): string {
  return networkOf(address, 3)
}

/** A test for an address or a CIDR range, or null if the text is neither. */
export function parseRange(text: string): ((address: Address) => boolean) | null {
  const [, host, length] = /^([^/,]+)(?:\/(\d{1,3}))?$/.exec(text) ?? []
  const base = parseAddress(host)
  if (!base) return null
  const width = base.kind() === "ipv4" ? 32 : 128
  const bits = length === undefined ? width : Number(length)
  if (bits > width) return null
  return (address) => address.kind() === base.kind() && address.match(base, bits)
}
