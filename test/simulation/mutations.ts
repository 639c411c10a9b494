// Safeguards that can be cut out of the bundle, to show that the simulation notices. The source is left alone.
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { ROOT } from "../../scripts/workerd.ts"

/** By name: the file, the text of the safeguard, and what takes its place. */
export const SAFEGUARDS = {
  "lease-check": [
    "src/cache/lease.ts",
    "if (ageMs < 0 || ageMs >= boundMs) return false",
    "if (ageMs === Infinity) return false",
  ],
  "race-guard": ["src/cache/lease.ts", "if (memory.head.nonce !== readAt.nonce) return", ""],
  "query-reread": [
    "src/cache/queries.ts",
    "entryName(names, reading.versions, query)",
    "entryName(names, versions, query)",
  ],
  "lease-from-sending": [
    "src/cache/lease.ts",
    "epoch === memory.epoch ? sentAt :",
    "epoch === memory.epoch ? scope.now() :",
  ],
  "older-news-check": ["src/cache/lease.ts", "if (applied === -1 && memory.head !== from) return", ""],
  "unsure-write-check": [
    "src/cache/lease.ts",
    'error.code === "unavailable") endLease(memory)',
    'error.code === "unavailable") {}',
  ],
  "once-guard": [
    "src/cache/lease.ts",
    "guardNotLogged(store.db, receipt, memory.head),",
    "selectHead(store.db),",
  ],
  "lost-log-check": ["src/cache/lease.ts", "memory.records.clear()", ""],
  "kv-signature": [
    "src/cache/kv.ts",
    "sameSecret(stored.slice(0, split), signature(scope, name, json))",
    "true",
  ],
  "fresh-read": [
    "src/authz/access.ts",
    "fresh ? undefined : recallStanding(scope, lookup)",
    "recallStanding(scope, lookup)",
  ],
}

/** An esbuild plugin. It fails the build if the safeguard's text has changed, or its file is no longer bundled. */
export function removing(name, [file, text, replacement] = SAFEGUARDS[name]) {
  return {
    name: `without ${name}`,
    setup(build) {
      let isApplied = false
      build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        if (path !== join(ROOT, file)) return
        const pieces = readFileSync(path, "utf8").split(text)
        isApplied = pieces.length === 2
        return { contents: pieces.join(replacement), loader: "ts" }
      })
      build.onEnd(() => {
        if (!isApplied) throw new Error(`Cannot remove ${name}: ${file} must hold "${text}" exactly once.`)
      })
    },
  }
}
