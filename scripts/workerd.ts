// Runs Workers on real workerd from Node, for tests and benchmarks.
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { build, type Plugin } from "esbuild"
import { convertV4MiniflareOptions, Miniflare, type V4MiniflareOptions } from "miniflare"

export const ROOT: string = fileURLToPath(new URL("..", import.meta.url))

export interface WorkerSpec extends Record<string, unknown> {
  name: string
  /** The bundled code. The other fields are Miniflare 4's options for a Worker. */
  script: string
}

/** Bundles a Worker as wrangler would, from a file under the project or from source text that sits at its root. */
export async function bundleWorker(
  entry: string | { source: string },
  minify = false,
  plugins: Plugin[] = [],
): Promise<string> {
  const { outputFiles } = await build({
    ...(typeof entry === "string"
      ? { entryPoints: [entry] }
      : { stdin: { contents: entry.source, resolveDir: ROOT, loader: "ts" } }),
    absWorkingDir: ROOT,
    bundle: true,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["node:*", "cloudflare:*"],
    minify,
    plugins,
    write: false,
  })
  return outputFiles[0]?.text ?? ""
}

/** Each Worker is an isolate of its own, with a direct socket: `unsafeGetDirectURL(name)`. */
export function startWorkerd(workers: WorkerSpec[], shared: Record<string, unknown> = {}): Miniflare {
  const withDefaults = workers.map((worker) => ({
    modules: true,
    compatibilityDate: "2026-12-01",
    compatibilityFlags: ["nodejs_compat"],
    unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
    ...worker,
  }))
  const options = { cf: false, host: "127.0.0.1", ...shared, workers: withDefaults }
  return new Miniflare(convertV4MiniflareOptions(options as V4MiniflareOptions))
}

export async function migrate(
  db: Awaited<ReturnType<Miniflare["getD1Database"]>>,
  folder: string = join(ROOT, "migrations"),
  only = /./,
): Promise<void> {
  for (const file of readdirSync(folder)
    .filter((name) => name.endsWith(".sql") && only.test(name))
    .sort()) {
    const statements = readFileSync(join(folder, file), "utf8").split("--> statement-breakpoint")
    await db.batch(statements.map((statement) => db.prepare(statement)))
  }
}
