// After a deliberate change: npm test -- test/project --update

import { readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, test } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { ERRORS } from "../../src/errors.ts"
import { variableName } from "../../src/settings/group.ts"
import { readSettings, SETTING_GROUPS } from "../support/built-in.ts"
import { signaturesOf } from "./signatures.ts"

const asLines = (lines) => `${lines.join("\n")}\n`

/** Read from the text, because types leave no trace in a loaded module. */
function exportsOf(file) {
  const source = readFileSync(file, "utf8")
  const passedOn = [...source.matchAll(/^export \* (?:as (\w+) )?from "(.*)"/gm)].flatMap(([, name, from]) =>
    exportsOf(join(dirname(file), from)).map((inner) => (name ? inner.replace(/\w+$/, `${name}.$&`) : inner)),
  )
  const listed = [...source.matchAll(/^export (type )?\{([^}]*)\}/gm)].flatMap(([, type = "", names]) =>
    names.split(",").flatMap((name) => (name.trim() ? type + name.trim().replace(/\w+ as /, "") : [])),
  )
  const declared = [...source.matchAll(/^export (?:async |abstract )?(\w+)\*? (\w+)/gm)].map(
    ([, kind, name]) =>
      kind === "default" ? kind : `${["type", "interface"].includes(kind) ? "type " : ""}${name}`,
  )
  return [...new Set([...passedOn, ...listed, ...declared])].sort()
}

test("the package's exports", async () => {
  const lines = Object.entries(manifest.exports).flatMap(([path, target]) => {
    const file = target.default?.replace("./dist/", "src/").replace(/\.js$/, ".ts")
    return (file ? exportsOf(file) : ["(file)"]).map((name) => `portcullis${path.slice(1)}: ${name}`)
  })
  await expect(asLines(lines)).toMatchFileSnapshot("snapshots/exports.txt")
})

test("the exports' signatures, as last built", async () => {
  const entries = Object.entries(manifest.exports)
    .filter(([, { types }]) => types)
    .map(([path, { types }]) => [`portcullis${path.slice(1)}`, types])
  const lines = signaturesOf(Object.fromEntries(entries))
  await expect(asLines(lines)).toMatchFileSnapshot("snapshots/signatures.txt")
})

test("the error codes and their statuses", async () => {
  const lines = Object.entries(ERRORS).map(([code, [status]]) => `${status} ${code}`)
  await expect(asLines(lines.sort())).toMatchFileSnapshot("snapshots/errors.txt")
})

test("the settings and their defaults", async () => {
  const defaults = new Map(
    Object.entries(readSettings({}, {})).map(([name, value]) => [variableName(name), value]),
  )
  const lines = SETTING_GROUPS.flatMap(({ variables }) => variables).map(
    (name) => `${name} = ${JSON.stringify(defaults.get(name) ?? null)}`,
  )
  await expect(asLines(lines.sort())).toMatchFileSnapshot("snapshots/settings.txt")
})
