import { writeFileSync } from "node:fs"
import { basename, extname } from "node:path"
import { fileURLToPath } from "node:url"
import { gzipSync } from "node:zlib"
import { type BuildOptions, build } from "esbuild"
import { minify } from "terser"
import { noteLicences } from "./notices.ts"

const ROOT = new URL("..", import.meta.url)

/** Bundles a browser app into `<folder>/bundle.generated.ts`, as the `Bundle` that src/http/page.ts serves. */
export async function packPage(
  name: string,
  { entry, folder }: { entry: string; folder: string },
  { squeeze = false, ...options }: BuildOptions & { squeeze?: boolean } = {},
): Promise<void> {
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
    ...options,
  })
  const files: Record<string, string> = {}
  for (const { path, text } of outputFiles) {
    // terser's output gzips about 5% smaller than esbuild's, and takes a few seconds.
    const { code = text } = squeeze && extname(path) === ".js" ? await minify(text, { module: true }) : {}
    files[basename(path)] = gzipSync(code, { level: 9 }).toString("base64")
  }
  const named = (extension: string): string | undefined =>
    Object.keys(files).find((file) => file.startsWith(name) && extname(file) === extension)
  const bundle = { script: named(".js"), style: named(".css"), icon: named(".svg"), files }

  noteLicences(name, Object.keys(metafile?.inputs ?? {}))
  writeFileSync(
    new URL(`${folder}/bundle.generated.ts`, ROOT),
    `import type { Bundle } from "../../kit/index.ts"

export const BUNDLE: Bundle = ${JSON.stringify(bundle, null, 2)}
`,
  )
}
