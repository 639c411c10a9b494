import { createRequire } from "node:module"

interface NodeModules {
  url: typeof import("node:url")
  util: typeof import("node:util")
}

/** One of Node's modules that few requests need. Importing it would load it at the start of every isolate. */
export function nodeModule<Name extends keyof NodeModules>(name: Name): NodeModules[Name] {
  return createRequire("/")(`node:${name}`)
}
