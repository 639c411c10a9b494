import { type SettingGroup, variableName } from "../../src/settings/group.ts"
import { code, duration, number, type Row, sections } from "./markdown.ts"
import { declarationsIn, describe, load } from "./source.ts"

const FAR = 2 ** 40

export async function settings(): Promise<string> {
  const rows: Row[] = []
  for (const declaration of declarationsIn("src/settings/core.ts", "src/features/*/settings.ts")) {
    if (!declaration.text.includes("defineSettings(")) continue
    const group = await load<SettingGroup<Record<string, unknown>>>(declaration)
    const defaults = group.read({}, {})
    for (const name of group.names) {
      const { description, ...section } = describe(declaration, name)
      const isVariable = group.variables.includes(variableName(name))
      const label = isVariable ? code(variableName(name)) : `${code(name)} (option only)`
      const value = defaults[name]
      const range = typeof value === "number" ? rangeOf(group, name, value) : ""
      rows.push({ ...section, cells: [label, showDefault(name, value), description + range] })
    }
  }
  return sections(["Setting", "Default", "Meaning"], rows)
}

function showDefault(name: string, value: unknown): string {
  if (typeof value !== "number") return String(value ?? "") && code(value)
  return name.endsWith("Seconds") && value >= 60 ? `${number(value)} (${duration(value)})` : number(value)
}

/** A group does not expose its schemas, so the ends of the range are found by asking it. */
function rangeOf(group: SettingGroup, name: string, usual: number): string {
  const accepts = (value: number): boolean => {
    try {
      return Boolean(group.read({ [name]: value }, {}))
    } catch {
      return false
    }
  }
  const lastAccepted = (good: number, bad: number): number => {
    if (Math.abs(bad - good) <= 1) return good
    const middle = Math.round((good + bad) / 2)
    return accepts(middle) ? lastAccepted(middle, bad) : lastAccepted(good, middle)
  }
  const ends = Object.entries({ from: -FAR, "up to": FAR }).filter(([, far]) => !accepts(far))
  const range = ends.map(([word, far]) => `${word} ${number(lastAccepted(usual, far))}`).join(" ")
  return range && ` Allowed: ${range}.`
}
