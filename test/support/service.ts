// For tests that run in Node: the real bundle, on its own workerd, over HTTP and behind the test edge.
import { migrate, startWorkerd } from "../../scripts/workerd.ts"
import { ADDRESS_HEADER, bundleForEdge, createEdge, startFront } from "./edge/index.ts"
import { caller, SECRETS } from "./http.ts"

export { ADDRESS_HEADER }

/** Miniflare options that bind a Worker to the shared, migrated D1 and KV. */
export const storage = (vars = {}) => ({
  d1Databases: { DB: "portcullis" },
  kvNamespaces: { CACHE: "portcullis" },
  bindings: { ...SECRETS, ...vars },
})

/**
 * Starts `entry` (the deployable service by default) and gives `{ url, call, from, edge, twins, miniflare, stop }`.
 * `from(address)` is `call` for a client at that address. `edge` holds the conditions of edge/index.ts, such as
 * `edge.d1Ms = 20` and `edge.failD1("after")`, and the option of that name gives their first values.
 *
 * `worker` adds Miniflare options for it, `shared` for all Workers, and `others` are more Workers:
 * `{ name, script, ... }`. `twins` are more isolates of the same code and storage, as `{ name: vars }`.
 */
export async function startService({
  entry = "src/worker.ts",
  vars = {},
  port = 0,
  edge: conditions = {},
  worker = {},
  shared = {},
  others = [],
  twins = {},
} = {}) {
  const script = await bundleForEdge(entry)
  const { edge, binding } = createEdge(conditions)
  const isolates = Object.entries({ portcullis: {}, ...twins }).map(([name, own]) => ({
    name,
    script,
    ...storage({ ...vars, ...own }),
    ...worker,
    serviceBindings: { ...worker.serviceBindings, TEST_EDGE: binding },
  }))
  const miniflare = startWorkerd([...isolates, ...others], shared)
  await migrate(await miniflare.getD1Database("DB", "portcullis"))

  const fronts = []
  async function expose(name, port) {
    const front = await startFront(edge, await miniflare.unsafeGetDirectURL(name), port)
    fronts.push(front)
    const callWith = (more) =>
      caller((path, init) => fetch(front.url + path, { ...init, headers: { ...more, ...init.headers } }))
    return { url: front.url, call: callWith({}), from: (address) => callWith({ [ADDRESS_HEADER]: address }) }
  }
  const exposed = {}
  for (const name of Object.keys(twins)) exposed[name] = await expose(name)

  return {
    ...(await expose("portcullis", port)),
    edge,
    twins: exposed,
    miniflare,
    stop() {
      for (const front of fronts) front.stop()
      return miniflare.dispose()
    },
  }
}
