/** An IP address. An IPv4 address that is written as IPv6 is read as IPv4. */
export interface Address {
  /** Four of 8 bits, or eight of 16. */
  readonly parts: readonly number[]
  /** In its one canonical form. */
  toString(): string
}

const OCTET = /^(0|[1-9]\d*)$/
const IPV6 = /^([\da-f.]*:[\da-f.:]*)(%[\da-z]+)?$/i
const MAPPED = "0,0,0,0,0,65535"

/** Reads an IP address. In a forwarded list only the last entry counts: the client writes the others. */
export function parseAddress(text: string | null | undefined): Address | null {
  const last = text?.slice(text.lastIndexOf(",") + 1).trim()
  if (!last || last.length > 64) return null
  return last.includes(":") ? parseIpv6(last) : parseIpv4(last)
}

/** Only in decimal, since programs disagree on what `010` is. */
function parseIpv4(text: string): Address | null {
  const octets = text.split(".")
  const isValid = octets.length === 4 && octets.every((octet) => OCTET.test(octet) && Number(octet) < 256)
  return isValid ? { parts: octets.map(Number), toString: () => text } : null
}

/** The URL parser checks the address, and writes it as RFC 5952 says. */
function parseIpv6(text: string): Address | null {
  // `::1.2.3.4` is an older way to write `::ffff:1.2.3.4`.
  const [, written, zone = ""] = IPV6.exec(text.replace(/^::(?=\d+\.)/, "::ffff:")) ?? []
  const short = written && URL.parse(`http://[${written}]`)?.hostname.slice(1, -1)
  if (!short) return null
  const [head = [], tail = []] = short.split("::").map((half) => half.match(/\w+/g) ?? [])
  const zeros = Array<string>(8 - head.length - tail.length).fill("0")
  const parts = [...head, ...zeros, ...tail].map((group) => Number.parseInt(group, 16))
  if (parts.slice(0, 6).join() !== MAPPED) return { parts, toString: () => short + zone }
  return parseIpv4(
    parts
      .slice(6)
      .flatMap((group) => [group >> 8, group & 255])
      .join("."),
  )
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
  return address.parts.length === 8 ? address.parts.slice(0, groups).join("-") : address.toString()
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
  const width = base.parts.length === 4 ? 8 : 16
  const most = width * base.parts.length
  const bits = length === undefined ? most : Number(length)
  if (bits > most) return null
  const freeBits = (position: number): number => Math.min(Math.max((position + 1) * width - bits, 0), width)
  return ({ parts }) =>
    parts.length === base.parts.length &&
    base.parts.every((part, position) => (part ^ (parts[position] ?? 0)) >> freeBits(position) === 0)
}
