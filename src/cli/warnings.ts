import { isIP } from "node:net"

// What works on local workerd and goes wrong on Cloudflare.

export const PREVIEW_WARNING =
  "Set preview_urls to false in the wrangler file. Otherwise every earlier version stays public at its preview URL, with its old settings and the live database."

/** One line for each URL in UPSTREAM and UPSTREAMS that a deployed Worker cannot fetch. `targets` are its addresses. */
export function upstreamWarnings(
  vars: Record<string, unknown>,
  flags: string[],
  targets: string[] = [],
): string[] {
  const ownSubdomains = targets.flatMap((target) => subdomainOf(target) ?? [])
  const mayFetchWorkers = flags.includes("global_fetch_strictly_public")
  return [...new Set(upstreamHosts(vars))].flatMap((host) => {
    const warning = (problem: string): string[] => [
      `The upstream ${host} will not work on Cloudflare${problem}`,
    ]
    if (isIP(host.replace(/^\[|\]$/g, "")))
      return warning(", which fetches no IP address. Give it a DNS name.")
    if (/(^|\.)localhost$/.test(host))
      return warning(", which cannot reach your machine. Give it a public name.")
    const subdomain = subdomainOf(host)
    if (!subdomain || mayFetchWorkers) return []
    const advice = "on this Worker's own workers.dev subdomain (error 1042). Use a service binding."
    if (ownSubdomains.length === 0) return warning(` if it is ${advice}`)
    return ownSubdomains.includes(subdomain) ? warning(`: it is ${advice}`) : []
  })
}

/** UPSTREAMS is a table, or text such as `/api=https://api.example.com, /files=FILES`. A binding has no host. */
function upstreamHosts({ UPSTREAM, UPSTREAMS }: Record<string, unknown>): string[] {
  const listed =
    typeof UPSTREAMS === "string"
      ? UPSTREAMS.split(",").map((pair) => pair.slice(pair.indexOf("=") + 1))
      : Object.values(UPSTREAMS ?? {})
  return [UPSTREAM, ...listed]
    .map(String)
    .filter((target) => URL.canParse(target))
    .map((target) => new URL(target).hostname.replace(/\.$/, ""))
}

function subdomainOf(address: string): string | undefined {
  return /\.([\w-]+)\.workers\.dev\/?$/.exec(address)?.[1]
}
