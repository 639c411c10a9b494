import { mkdirSync, writeFileSync } from "node:fs"
import { basename, extname } from "node:path"
import { fileURLToPath } from "node:url"
import { gzipSync } from "node:zlib"
import { type BuildOptions, build } from "esbuild"
import { noteLicences } from "./notices.ts"

const ROOT = new URL("..", import.meta.url)

/** Bundles a browser app into src/generated/<name>.ts, as the `Bundle` that src/routes/page.ts serves. */
export async function packPage(name: string, entry: string, options: BuildOptions = {}): Promise<void> {
  const { outputFiles = [], metafile } = await build({
    absWorkingDir: fileURLToPath(ROOT),
    entryPoints: [
      { in: entry, out: name },
      { in: "src/console/icon.svg", out: name },
    ],
    entryNames: "[name]-[hash]",
    chunkNames: "part-[hash]",
    loader: { ".svg": "copy" },
    outdir: "assets",
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    target: "es2023",
    write: false,
    metafile: true,
    // src/names.ts imports this for functions that only the service calls.
    plugins: [
      {
        name: "node-url",
        setup: ({ onResolve }) =>
          onResolve({ filter: /^node:url$/ }, () => ({ external: true, sideEffects: false })),
      },
    ],
    ...options,
  })
  const files = Object.fromEntries(
    outputFiles.map(({ path, contents }) => [
      basename(path),
      gzipSync(contents, { level: 9 }).toString("base64"),
    ]),
  )
  const named = (extension: string): string | undefined =>
    Object.keys(files).find((file) => file.startsWith(name) && extname(file) === extension)
  const bundle = { script: named(".js"), style: named(".css"), icon: named(".svg"), files }

  const folder = new URL("src/generated/", ROOT)
  mkdirSync(folder, { recursive: true })
  noteLicences(name, Object.keys(metafile?.inputs ?? {}))
  writeFileSync(
    new URL(`${name}.ts`, folder),
    `import type { Bundle } from "../routes/page.ts"

export const ${name.toUpperCase()}_BUNDLE: Bundle = ${JSON.stringify(bundle, null, 2)}
`,
  )
}
