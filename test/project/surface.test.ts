// After a deliberate change: npx vitest run test/project --update
import { readFileSync } from "node:fs"
import { expect, test } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { ERRORS } from "../../src/errors.ts"
import { readSettings, SETTING_VARIABLES, variableName } from "../../src/settings.ts"

const asLines = (lines) => `${lines.join("\n")}\n`

/** Read from the text, because types leave no trace in a loaded module. */
function exportsOf(file) {
  const source = readFileSync(file, "utf8")
  expect(source, `${file} must name its exports`).not.toMatch(/^export (type )?\*/m)
  const listed = [...source.matchAll(/^export (type )?\{([^}]*)\}/gm)].flatMap(([, type = "", names]) =>
    names.split(",").flatMap((name) => (name.trim() ? type + name.trim().replace(/\w+ as /, "") : [])),
  )
  const declared = [...source.matchAll(/^export (?:async |abstract )?(\w+)\*? (\w+)/gm)].map(
    ([, kind, name]) =>
      kind === "default" ? kind : `${["type", "interface"].includes(kind) ? "type " : ""}${name}`,
  )
  return [...listed, ...declared].sort()
}

test("the package's exports", async () => {
  const lines = Object.entries(manifest.exports).flatMap(([path, target]) => {
    const file = target.default?.replace("./dist/", "src/").replace(/\.js$/, ".ts")
    return (file ? exportsOf(file) : ["(file)"]).map((name) => `portcullis${path.slice(1)}: ${name}`)
  })
  await expect(asLines(lines)).toMatchFileSnapshot("snapshots/exports.txt")
})

test("the error codes and their statuses", async () => {
  const lines = Object.entries(ERRORS).map(([code, [status]]) => `${status} ${code}`)
  await expect(asLines(lines.sort())).toMatchFileSnapshot("snapshots/errors.txt")
})

test("the settings and their defaults", async () => {
  const defaults = new Map(
    Object.entries(readSettings({}, {})).map(([name, value]) => [variableName(name), value]),
  )
  const lines = SETTING_VARIABLES.map((name) => `${name} = ${JSON.stringify(defaults.get(name) ?? null)}`)
  await expect(asLines(lines.sort())).toMatchFileSnapshot("snapshots/settings.txt")
})
