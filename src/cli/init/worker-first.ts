import { dirname } from "node:path"
import { type Assets, hasFallbackPage, ROOT_PATHS, runsWorkerFirst } from "../assets.ts"
import { usesVite } from "../vite.ts"
import type { Config } from "./config.ts"
import { appPaths } from "./main-file.ts"

const KEYS = ["assets", "run_worker_first"]
const NAME = KEYS.join(".")

/**
 * Has Portcullis's routes reach the Worker ahead of the static assets, and gives notes.
 * That changes how a live site is routed, so without `mayEdit` it only says what is missing.
 */
export function routeToWorker(config: Config, prefix: string, mayEdit: boolean): string[] {
  // An environment inherits the whole table or none of it.
  const where = config.get("assets") === undefined ? "top level" : undefined
  const assets = (config.get("assets") ?? config.topLevel("assets")) as Assets | undefined
  const hidesRoutes = hasFallbackPage(assets)
  if (!hidesRoutes && !(mayEdit && usesVite(dirname(config.path)))) return []

  const setting = assets?.run_worker_first
  const missing = [`${prefix}/*`, ...ROOT_PATHS].filter((path) => !runsWorkerFirst(setting, path))
  if (missing.length === 0) return []
  const lacks = (paths: string[], advice: string): string[] =>
    hidesRoutes && paths.length > 0
      ? [`Browsers get the app's page at ${paths.join(", ")}, in place of Portcullis's routes. ${advice}`]
      : []
  const byHand = `Make ${NAME} in ${config.path} cover them.`
  if (setting === false) return lacks(missing, byHand)
  if (!mayEdit) return lacks(missing, `To set ${NAME}, run this again with --prefix ${prefix}.`)

  if (setting === undefined) {
    const wanted = [...new Set([...missing, ...(hidesRoutes ? ["/api/*", ...appPaths(config)] : [])])]
    const paths = wanted.filter((path) => !wanted.some((other) => includes(other, path)))
    config.set(KEYS, paths, where)
    if (!hidesRoutes) return []
    return [
      `Only the paths in ${NAME} reach the Worker now. Any other gets the app's page, even from fetch(). Check that the list has all of your Worker's routes.`,
    ]
  }

  const rules = config.list(KEYS, where).map(String)
  const fits = (path: string): boolean =>
    !rules.some((rule) => rule === path || includes(path, rule)) && runsWorkerFirst([...rules, path], path)
  for (const path of missing.filter(fits)) config.add(KEYS, path, `${path} runs the Worker first`, where)
  return lacks(
    missing.filter((path) => !fits(path)),
    byHand,
  )
}

/** Wrangler refuses a list in which one rule makes another redundant. */
function includes(rule: string, other: string): boolean {
  return rule !== other && rule.endsWith("*") && other.startsWith(rule.slice(0, -1))
}
