// Cloudflare can answer a request from a Worker's static assets without running the Worker.

export interface Assets {
  not_found_handling?: string
  run_worker_first?: boolean | string[]
}

/** The routes that standards place outside the prefix. Other files under /.well-known may be the app's assets. */
export const ROOT_PATHS = ["/.well-known/jwks.json", "/.well-known/authzen-configuration", "/access/v1/*"]

/** Whether a path that matches no file gets one of the app's pages. */
export function hasFallbackPage(assets: Assets | undefined): boolean {
  return (assets?.not_found_handling ?? "none") !== "none"
}

/** Whether `run_worker_first` sends this path, or every path of this pattern, to the Worker. */
export function runsWorkerFirst(setting: Assets["run_worker_first"], path: string): boolean {
  if (!Array.isArray(setting)) return setting === true
  const matches = (rule: string): boolean =>
    new RegExp(`^${rule.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`).test(path)
  return setting.some(matches) && !setting.some((rule) => rule.startsWith("!") && matches(rule.slice(1)))
}

export function assetWarnings(assets: Assets | undefined, prefix: string): string[] {
  if (!hasFallbackPage(assets) || runsWorkerFirst(assets?.run_worker_first, `${prefix}/*`)) return []
  return [
    `Browsers will get the app's page in place of the console and mailed links, because assets.run_worker_first does not cover ${prefix}/*. "portcullis init --prefix ${prefix}" sets it.`,
  ]
}
