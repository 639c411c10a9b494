// A loopback stand-in for what Cloudflare does around a deployed Worker and local workerd does not.
// CONTRIBUTING.md lists what it imposes.
import { isIP } from "node:net"
import { fileURLToPath } from "node:url"
import { bundleWorker } from "../../../scripts/workerd.ts"

export { ADDRESS_HEADER, startFront } from "./front.ts"

const here = (name) => fileURLToPath(new URL(name, import.meta.url))
const OWN_SUBDOMAIN = ".example.workers.dev"
const WRITE = /^\s*(insert|update|delete)\b/i

/** The conditions that a test may change at any time, and the binding through which a Worker learns of them. */
export function createEdge(conditions = {}) {
  const faults = []
  const edge = {
    /** The address of a client that names none in ADDRESS_HEADER. */
    address: "127.0.0.1",
    /** What X-Forwarded-Proto is overwritten with. A deployed Worker is reached over TLS, which loopback lacks. */
    scheme: "https",
    bodyBytes: 100_000_000,
    /** The round trip of each D1 call. */
    d1Ms: 0,
    /** The hosts that stand for the Internet. A Worker can fetch no other. */
    publicHosts: ["127.0.0.1", "localhost"],
    /** The SQL of each D1 call so far. */
    d1Calls: [],
    ...conditions,

    /**
     * Fails the next `times` D1 calls that have a statement which `matches` (by default, a write), "before" or
     * "after" they commit. Gives the fault, whose `times` counts down.
     */
    failD1(when, { matches = WRITE, times = 1, message = "D1_ERROR: Network connection lost." } = {}) {
      const fault = { when, matches, times, message }
      faults.push(fault)
      return fault
    },

    /** The status and Cloudflare error number that a Worker's fetch gets in place of an answer, if any. */
    refusalOf(hostname) {
      if (edge.publicHosts.includes(hostname)) return null
      if (isIP(hostname.replace(/^\[|\]$/g, ""))) return { status: 403, error: 1003 }
      return hostname.endsWith(OWN_SUBDOMAIN) ? { status: 404, error: 1042 } : { status: 530, error: 1016 }
    },
  }

  function planD1(queries) {
    edge.d1Calls.push(queries)
    const fault = faults.find(({ matches, times }) => times > 0 && queries.some((sql) => matches.test(sql)))
    if (fault) fault.times -= 1
    return { ms: edge.d1Ms, when: fault?.when, message: fault?.message }
  }

  async function binding(request) {
    const { queries, hostname } = await request.json()
    return Response.json(queries ? planD1(queries) : edge.refusalOf(hostname))
  }
  return { edge, binding }
}

/** Bundles a Worker, from a file or `{ source }`, with runtime.ts ahead of its own code. */
export function bundleForEdge(entry) {
  const own = entry.source ?? `export * from "./${entry}"; export { default } from "./${entry}"`
  const cappedCrypto = {
    name: "capped-crypto",
    setup: (build) =>
      build.onResolve({ filter: /^node:crypto$/ }, ({ importer }) =>
        importer === here("crypto.ts") ? undefined : { path: here("crypto.ts") },
      ),
  }
  const source = `import { impose } from "./test/support/edge/runtime.ts"\nimpose()\n${own}`
  return bundleWorker({ source }, false, [cappedCrypto])
}
