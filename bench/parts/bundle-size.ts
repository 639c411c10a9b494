// The deployable service as wrangler would upload it, with and without its two optional pages, and the benchmark's apps.
import { gzipSync } from "node:zlib"
import type { Plugin } from "esbuild"
import { bundleWorker } from "../../scripts/workerd.ts"
import * as features from "../../src/features/index.ts"
import type { Findings } from "../part.ts"
import { number, table } from "../report/format.ts"
import { bundle } from "../rig/rig.ts"

/** Swaps `portcullis/console` and `portcullis/docs` for pages with no endpoints. All else in src/worker.ts stays. */
const withoutPages: Plugin = {
  name: "without-pages",
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/](admin-console|api-docs)[\\/]index\.ts$/ }, () => ({
      contents: 'export const adminConsole = { name: "adminConsole" }, apiDocs = { name: "apiDocs" }',
    }))
  },
}

export async function bundleSize(): Promise<Findings> {
  const bundles: [figure: string, label: string, script: string][] = [
    [
      "bundleKiB",
      "The service (`src/worker.ts`) without console and API docs",
      await bundleWorker("src/worker.ts", true, [withoutPages]),
    ],
    ["serviceKiB", "The service with them", await bundleWorker("src/worker.ts", true)],
    ["unguardedKiB", "The benchmark's app, unguarded", await bundle("unguarded")],
    ["coreKiB", "The benchmark's app with `portcullis/core`", await bundle("core")],
    ["portcullisKiB", "The benchmark's app with `portcullis`", await bundle("guarded")],
    ["betterAuthKiB", "The benchmark's app with Better Auth", await bundle("better-auth")],
  ]
  const rows = bundles.map(([, label, script]) => [
    label,
    number(Buffer.byteLength(script) / 1024),
    number(gzippedKiB(script)),
  ])
  return {
    figures: Object.fromEntries(bundles.map(([figure, , script]) => [figure, gzippedKiB(script)])),
    blocks: {
      bundle: [table(["Bundle", "Minified KiB", "Gzipped KiB"], rows), await featureSizes()].join("\n\n"),
    },
  }
}

/** What each feature adds to the core alone. Some share libraries, so together they add less. */
async function featureSizes(): Promise<string> {
  const sizeWith = async (...names: string[]): Promise<number> => {
    const source = `import { portcullis } from "./src/core.ts"
      import { ${names} } from "./src/features/index.ts"
      export default portcullis({ features: [${names.map((name) => `${name}()`)}] }).routes`
    return gzippedKiB(await bundleWorker({ source }, true))
  }
  const alone = await sizeWith()
  const added: string[] = []
  for (const name of Object.keys(features))
    added.push(`\`${name}\` ${number((await sizeWith(name)) - alone, 1)}`)
  return `Each feature adds this many gzipped KiB to the core alone: ${added.join(", ")}.`
}

function gzippedKiB(script: string): number {
  return gzipSync(script).length / 1024
}
