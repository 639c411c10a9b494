import { existsSync } from "node:fs"
import { join } from "node:path"
import { type Change, type Findings, readText } from "./files.ts"
import { ownManifest, packSelf } from "./own-package.ts"

const TOOLS = ["@cloudflare/vitest-plugin", "@cloudflare/workers-types", "typescript", "vitest", "wrangler"]
const NPM_PLACEHOLDER = 'echo "Error: no test specified" && exit 1'
const SECTIONS = ["scripts", "dependencies", "devDependencies"] as const

type Manifest = Partial<Record<(typeof SECTIONS)[number], Record<string, string>>>

/** A new project's package.json, or the one that is there with what it lacks added. */
export function completeManifest(project: string, name: string): Findings {
  const path = join(project, "package.json")
  const file = readText(path)
  const manifest = file ? parse(path, file.text) : ({ name, private: true, type: "module" } as Manifest)
  const { version, devDependencies: tested } = ownManifest()
  const changes: Change[] = []
  const notes: string[] = []

  const scripts = {
    dev: "wrangler d1 migrations apply DB --local && wrangler dev",
    test: "vitest run",
    check: "tsc",
    deploy: "portcullis deploy",
  }
  for (const [script, command] of Object.entries(scripts)) {
    const own = manifest.scripts?.[script] ?? NPM_PLACEHOLDER
    if (own === NPM_PLACEHOLDER) manifest.scripts = { ...manifest.scripts, [script]: command }
    else if (own !== command)
      notes.push(`Your "${script}" script was kept. Portcullis's would be: ${command}`)
  }

  const lacks = (dependency: string): boolean =>
    !(dependency in { ...manifest.dependencies, ...manifest.devDependencies })
  const asTested = (names: string[]): Record<string, string> =>
    Object.fromEntries(names.filter(lacks).map((dependency) => [dependency, `${tested[dependency]}`]))
  manifest.dependencies = { ...manifest.dependencies, ...asTested(["hono"]) }
  manifest.devDependencies = { ...manifest.devDependencies, ...asTested(TOOLS) }
  if (lacks("portcullis")) {
    const tarball = `vendor/portcullis-${version}.tgz`
    const target = join(project, tarball)
    if (existsSync(target))
      throw new Error(`${target} is in the way. Install it, or remove it, and run this again.`)
    manifest.dependencies.portcullis = `file:${tarball}`
    changes.push({ path: target, text: packSelf, summary: "a copy of this package, to commit" })
  }

  const { mark = "", lineBreak = "\n" } = file ?? {}
  const indent = /^[ \t]+(?=")/m.exec(file?.text ?? "")?.[0] ?? 2
  const text = mark + `${JSON.stringify(manifest, null, indent)}\n`.replaceAll("\n", lineBreak)
  return { changes: [{ path, text, summary: "scripts and dependencies" }, ...changes], notes }
}

function parse(path: string, text: string): Manifest {
  const isObject = (value: unknown): boolean => typeof value === "object" && !!value && !Array.isArray(value)
  let manifest: Manifest
  try {
    manifest = JSON.parse(text)
  } catch (error) {
    throw new Error(`${path} cannot be read: ${(error as Error).message}`)
  }
  if (!isObject(manifest)) throw new Error(`${path} must hold an object.`)
  const wrong = SECTIONS.find((section) => !isObject(manifest[section] ?? {}))
  if (wrong) throw new Error(`In ${path}, ${wrong} must be an object.`)
  return manifest
}
