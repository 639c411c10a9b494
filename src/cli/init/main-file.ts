import { readFileSync, statSync } from "node:fs"
import { dirname, resolve } from "node:path"
import type { Config } from "./config.ts"

// What can be told of an app from the text of its main file. Each is a best effort.

function mainFile(config: Config): string {
  const file = resolve(dirname(config.path), String(config.get("main") ?? config.topLevel("main") ?? ""))
  return statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file, "utf8") : ""
}

/** The base path of the file's only Hono app, or nothing. */
export function basePathOf(config: Config): string {
  const [, app = "", ...others] = mainFile(config).split(/\bnew Hono\b/)
  const [, basePath = ""] =
    /^(?:<.*?>)?\([^()]*\)\s*\.basePath\(\s*["'`]((?:\/[\w.~-]+)+)\/?["'`]/s.exec(app) ?? []
  return others.length === 0 ? basePath : ""
}

export function mountsPortcullis(config: Config): boolean {
  return /\.use\([^()]*\.chain\b/.test(mainFile(config))
}

/** The routes that it spells out, as patterns for `run_worker_first`. */
export function appPaths(config: Config): string[] {
  const basePath = basePathOf(config)
  if (basePath) return [basePath, `${basePath}/*`]
  const calls = /\.(get|post|put|patch|delete|all|route|mount|basePath)\(\s*["'`](\/[\w.~-]+)(\/?)/g
  return [...mainFile(config).matchAll(calls)].flatMap(([, method = "", first = "", deeper]) => {
    if (deeper) return [`${first}/*`]
    return ["route", "mount", "basePath"].includes(method) ? [first, `${first}/*`] : [first]
  })
}
