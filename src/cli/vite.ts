import { spawnSync } from "node:child_process"
import { existsSync, readFileSync, rmSync } from "node:fs"
import { dirname, join, resolve } from "node:path"

const CONFIGS = ["js", "mjs", "cjs", "ts", "mts", "cts"].map((ending) => `vite.config.${ending}`)

/** Whether Cloudflare's Vite plugin, and not wrangler, serves and builds the Worker in this folder. */
export function usesVite(project: string): boolean {
  return CONFIGS.map((name) => join(project, name)).some(
    (file) => existsSync(file) && readFileSync(file, "utf8").includes("@cloudflare/vite-plugin"),
  )
}

/**
 * Builds the project, which leaves a pointer to the built Worker for "wrangler deploy" to follow.
 * Without this, wrangler would deploy whatever was built last, for whichever environment.
 */
export function buildWithVite(project: string, name: string, env: string | undefined): void {
  const pointer = join(project, ".wrangler/deploy/config.json")
  rmSync(pointer, { force: true })
  // A framework's own build command may wrap Vite's.
  const hasScript = readJson<{ scripts?: { build?: string } }>(join(project, "package.json"))?.scripts?.build
  const command = hasScript ? "npm run build" : "npx --no-install vite build"
  const { status } = spawnSync(command, {
    cwd: project,
    shell: true,
    stdio: "inherit",
    env: { ...process.env, ...(env && { CLOUDFLARE_ENV: env }) },
  })
  if (status !== 0) throw new Error(`"${command}" failed. Nothing was deployed.`)

  const builtPath = readJson<{ configPath?: string }>(pointer)?.configPath
  const built = builtPath && readJson<{ name?: string }>(resolve(dirname(pointer), builtPath))?.name
  if (!built) {
    throw new Error(
      `"${command}" did not write ${pointer}. It must build the Worker with Cloudflare's Vite plugin. Nothing was deployed.`,
    )
  }
  if (built !== name) {
    throw new Error(
      `"${command}" built Worker ${built}, but the wrangler file names ${name}. Make them agree. Nothing was deployed.`,
    )
  }
}

function readJson<Value>(file: string): Value | undefined {
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8").replace(/^\ufeff/, "")) : undefined
}
