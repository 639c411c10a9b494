// For tests that run in Node: the real bundle, on its own workerd, over HTTP.
import { bundleWorker, migrate, startWorkerd } from "../../scripts/workerd.ts"
import { caller, SECRETS } from "./http.ts"

/** Miniflare options that bind a Worker to the shared, migrated D1 and KV. */
export const storage = (vars = {}) => ({
  d1Databases: { DB: "portcullis" },
  kvNamespaces: { CACHE: "portcullis" },
  bindings: { ...SECRETS, ...vars },
})

/**
 * Starts `entry` (the deployable service by default) and gives `{ url, call, miniflare, stop }`.
 * `worker` adds Miniflare options for it, and `others` are more Workers: `{ name, script, ... }`.
 */
export async function startService({ entry = "src/worker.ts", vars = {}, worker = {}, others = [] } = {}) {
  const script = await bundleWorker(entry)
  const miniflare = startWorkerd([{ name: "portcullis", script, ...storage(vars), ...worker }, ...others])
  await migrate(await miniflare.getD1Database("DB", "portcullis"))
  const { origin: url } = await miniflare.unsafeGetDirectURL("portcullis")
  return {
    url,
    call: caller((path, init) => fetch(url + path, init)),
    miniflare,
    stop: () => miniflare.dispose(),
  }
}
