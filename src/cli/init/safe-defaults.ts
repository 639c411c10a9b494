import { dirname } from "node:path"
import { PREVIEW_WARNING } from "../warnings.ts"
import type { Config } from "./config.ts"
import { holdsOurMigrations } from "./migrations.ts"
import { isSetLocally } from "./secrets.ts"

const RECENT_SIGN_IN = "RECENT_SIGN_IN_SECONDS"

/** Whether any environment has Portcullis already. Ask before anything is added. */
export function usesPortcullis(config: Config): boolean {
  const project = dirname(config.path)
  return (
    config.everyDatabase().some((database) => holdsOurMigrations(project, database)) ||
    isSetLocally(project, config.env, "SETUP_TOKEN")
  )
}

/** Settings that would surprise a running service, and so are written only into a new one. A project's own stay. */
export function setSafeDefaults(config: Config): void {
  if (previewUrls(config) === undefined) config.set(["preview_urls"], false)
  const hasOwn =
    config.sectionBinding(RECENT_SIGN_IN) !== undefined ||
    config.list(["secrets", "required"]).includes(RECENT_SIGN_IN) ||
    isSetLocally(dirname(config.path), config.env, RECENT_SIGN_IN)
  if (!hasOwn) config.set(["vars", RECENT_SIGN_IN], "600")
}

export function previewNotes(config: Config): string[] {
  return previewUrls(config) === false ? [] : [PREVIEW_WARNING]
}

function previewUrls(config: Config): unknown {
  return config.get("preview_urls") ?? config.topLevel("preview_urls")
}
