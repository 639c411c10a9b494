import { spawnSync } from "node:child_process"
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { basename, dirname, join } from "node:path"
import { fileURLToPath } from "node:url"

/** The package that this command was run from. */
export const PACKAGE = join(dirname(fileURLToPath(import.meta.url)), "../../..")

interface OwnManifest {
  version: string
  files: string[]
  devDependencies: Record<string, string>
}

export function ownManifest(): OwnManifest {
  return JSON.parse(readFileSync(join(PACKAGE, "package.json"), "utf8"))
}

/**
 * This package as a tarball. Its name on the registry is not ours, and its folder may be a cache that npm will
 * empty, so a project can depend on neither.
 */
export function packSelf(): Buffer {
  if (!existsSync(join(PACKAGE, "dist")))
    throw new Error(`Run "npm install" in ${PACKAGE} first, to build it.`)
  const manifest = ownManifest()
  const copy = mkdtempSync(join(tmpdir(), "portcullis-pack-"))
  try {
    const filter = (path: string): boolean =>
      !/^(node_modules|\.wrangler|\.dev\.vars.*)$/.test(basename(path))
    const shipped = ["README.md", "LICENSE", ...manifest.files.map((pattern) => pattern.split("/")[0])]
    for (const name of readdirSync(PACKAGE).filter((name) => shipped.includes(name))) {
      cpSync(join(PACKAGE, name), join(copy, name), { recursive: true, filter })
    }
    // Before version 11, npm runs "prepare" even when told to ignore scripts, and an installed package cannot build.
    writeFileSync(join(copy, "package.json"), JSON.stringify({ ...manifest, scripts: undefined }, null, 2))
    const { status, stderr } = spawnSync("npm pack --loglevel=error", { cwd: copy, shell: true })
    const tarball = readdirSync(copy).find((name) => name.endsWith(".tgz"))
    if (status !== 0 || !tarball) throw new Error(`"npm pack" could not copy ${PACKAGE}.\n${stderr}`.trim())
    return readFileSync(join(copy, tarball))
  } finally {
    rmSync(copy, { recursive: true, force: true })
  }
}
