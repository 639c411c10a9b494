import { type Address, parseAddress, parseRange } from "../address.ts"
import type { Refusal } from "../errors.ts"
import { redirect } from "./answers.ts"
import { type BuiltInFilters, nonEmpty, takingNothing } from "./arguments.ts"
import type { Filter } from "./filter.ts"
import type { IncomingRequest } from "./incoming-request.ts"

const WRONG_ADDRESS: Refusal = { code: "forbidden", message: "Requests from this address are not allowed." }
const UNKNOWN_SCHEME: Refusal = {
  code: "forbidden",
  message: "This path needs a certain scheme or port, and the proxy did not send X-Forwarded-Scheme.",
}
const USUAL_PORTS: Record<string, number> = { "http:": 80, "https:": 443 }

/** `ip[10.0.0.0/8, !10.9.0.0/16]`: an address must be in an allowed range and in no range marked `!`. */
function ip(args: string[]): Filter {
  const isDenial = (arg: string): boolean => arg.startsWith("!")
  const allowed = nonEmpty(
    args.filter((arg) => !isDenial(arg)),
    "address or range to allow",
  ).map(range)
  const denied = args.filter(isDenial).map((arg) => range(arg.slice(1)))
  return (request) => {
    const address = parseAddress(request.address)
    const holds = (contains: (address: Address) => boolean): boolean => address !== null && contains(address)
    return (allowed.some(holds) && !denied.some(holds)) || WRONG_ADDRESS
  }
}

function range(text: string): (address: Address) => boolean {
  const contains = parseRange(text)
  if (!contains) throw new Error(`"${text}" is not an IP address or a CIDR range`)
  return contains
}

/** Redirects to the same URL on this port, and by https if `secure`. */
function onPort(args: string[], secure: boolean): Filter<IncomingRequest> {
  const [text = secure ? "443" : "80", ...others] = args
  const port = Number(text)
  if (others.length > 0 || !/^\d+$/.test(text) || port < 1 || port > 65_535) {
    throw new Error("takes one port, from 1 to 65535")
  }
  return ({ url, method, isSchemeUnknown }) => {
    if (isSchemeUnknown) return UNKNOWN_SCHEME
    const target = new URL(url)
    const isOnPort = Number(target.port || USUAL_PORTS[target.protocol]) === port
    if (isOnPort && (!secure || target.protocol === "https:")) return true
    if (secure || port === 443) target.protocol = "https:"
    else if (port === 80) target.protocol = "http:"
    target.port = String(port)
    return redirect(target.href, method === "GET" || method === "HEAD" ? 302 : 307)
  }
}

export const networkFilters: BuiltInFilters = {
  ip,
  ssl: (args) => onPort(args, true),
  port: (args) => onPort(args, false),
  // Every path is checked before any rule is looked at, so this always holds.
  invalidRequest: takingNothing(() => true),
}
