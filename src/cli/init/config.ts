import { extname } from "node:path"
import { isDeepStrictEqual } from "node:util"
import { type Change, readText } from "./files.ts"
import { jsonc } from "./jsonc.ts"
import { toml } from "./toml.ts"

export interface Binding {
  binding: string
  migrations_dir?: string
  migrations_pattern?: string
}

/** A wrangler file, or one environment of it, that can only be added to. */
export interface Config {
  readonly path: string
  readonly env: string | undefined
  get(key: string): unknown
  topLevel(key: string): unknown
  list(keys: string[], where?: "top level"): unknown[]
  bindings(section: string): Binding[]
  /** The D1 bindings of every environment. */
  everyDatabase(): Binding[]
  /** The section that already has a binding or variable of this name. */
  sectionBinding(name: string): string | undefined
  environmentsWithout(database: string): string[]
  /** Adds an item to the list at `keys`, making the list if need be. */
  add(keys: string[], item: string | Record<string, string>, summary: string, where?: "top level"): void
  /** Sets a key that has no value yet. */
  set(keys: string[], value: string | boolean | string[], where?: "top level"): void
  changes(): Change[]
}

type Table = Record<string, unknown>

/** `draft` is the text of a file that is yet to be written. */
export function openConfig(path: string, env: string | undefined, draft?: string): Config {
  const format = { ".toml": toml, ".json": jsonc, ".jsonc": jsonc }[extname(path)]
  if (!format) throw new Error(`${path} is not a .toml, .json or .jsonc file.`)
  const file = draft === undefined ? readText(path) : { mark: "", text: draft, lineBreak: "\n" }
  if (!file) throw new Error(`There is no file ${path}.`)
  // Through JSON, so that both formats give plain values that can be compared.
  const parse = (source: string): unknown => JSON.parse(JSON.stringify(format.parse(source)))
  const base = env === undefined ? [] : ["env", env]
  const summaries: string[] = []
  const { lineBreak } = file
  let text = file.text
  let root: unknown
  try {
    root = parse(text)
  } catch (error) {
    throw new Error(`${path} cannot be read: ${(error as Error).message}`)
  }
  if (!isTable(root)) throw new Error(`${path} must hold an object.`)
  if (!isTable(at(root, base))) throw new Error(`${path} has no environment "${env}".`)

  function list(keys: string[], where?: "top level"): unknown[] {
    const found = at(root, where ? keys : [...base, ...keys]) ?? []
    if (Array.isArray(found)) return found
    throw new Error(`In ${path}, ${keys.join(".")} must be a list.`)
  }

  /** An edit is taken only if the file then means exactly what it did, but for one of `values` at `place`. */
  function edit(candidates: string[] | undefined, place: string[], values: unknown[]): boolean {
    const edited = candidates?.find((candidate) => {
      try {
        const parsed = parse(candidate)
        return values.some((value) => isDeepStrictEqual(parsed, withValue(root, place, value)))
      } catch {
        return false
      }
    })
    if (!edited) return false
    text = edited
    root = parse(text)
    return true
  }

  function add(
    keys: string[],
    item: string | Record<string, string>,
    summary: string,
    where?: "top level",
  ): void {
    const place = where ? keys : [...base, ...keys]
    const lists = [
      [...list(keys, where), item],
      [item, ...list(keys, where)],
    ]
    if (!edit(format?.additions(text, place, item, lineBreak), place, lists)) {
      throw new Error(`Add ${JSON.stringify(item)} to ${place.join(".")} in ${path}, then run this again.`)
    }
    summaries.push(summary)
  }

  function set(keys: string[], value: string | boolean | string[], where?: "top level"): void {
    const place = where ? keys : [...base, ...keys]
    if (!edit(format?.settings(text, place, value, lineBreak), place, [value])) {
      throw new Error(`Set ${place.join(".")} to ${JSON.stringify(value)} in ${path}, then run this again.`)
    }
    summaries.push(`${keys.at(-1)} = ${JSON.stringify(value)}`)
  }

  return {
    path,
    env,
    get: (key) => at(root, [...base, key]),
    topLevel: (key) => at(root, [key]),
    list,
    bindings: (section) => list([section]).filter(isBinding),
    everyDatabase: () =>
      [root, ...Object.values(at(root, ["env"]) ?? {})]
        .flatMap((part) => at(part, ["d1_databases"]))
        .filter(isBinding),
    sectionBinding: (name) =>
      Object.entries(at(root, base) as Table).find(([section, value]) =>
        section === "vars" ? at(value, [name]) !== undefined : section !== "env" && binds(value, name),
      )?.[0],
    environmentsWithout: (database) =>
      Object.keys(at(root, ["env"]) ?? {}).filter((name) => !binds(at(root, ["env", name]), database)),
    add,
    set,
    changes: () =>
      summaries.length > 0 ? [{ path, text: file.mark + text, summary: summaries.join(", ") }] : [],
  }
}

function isBinding(item: unknown): item is Binding {
  return typeof at(item, ["binding"]) === "string"
}

function binds(value: unknown, name: string): boolean {
  if (typeof value !== "object" || value === null) return false
  const isNamed = at(value, ["binding"]) === name || at(value, ["name"]) === name
  return isNamed || Object.values(value).some((inner) => binds(inner, name))
}

function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value)
}

function at(root: unknown, keys: string[]): unknown {
  return keys.reduce(
    (value, key) => (isTable(value) && Object.hasOwn(value, key) ? value[key] : undefined),
    root,
  )
}

function withValue(root: unknown, [key, ...rest]: string[], value: unknown): unknown {
  return key === undefined ? value : { ...(root as Table), [key]: withValue(at(root, [key]), rest, value) }
}
