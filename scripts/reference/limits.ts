// A limit is a member of an exported object whose name ends in "limits", or an exported number tagged `@limit Heading`.
import { duration, inUnits, number, type Row, sections } from "./markdown.ts"
import { declarationsIn, describe, load } from "./source.ts"

const SIZES = { bytes: 1, KiB: 1024, MB: 1_000_000, MiB: 1024 * 1024 }

export async function limits(): Promise<string> {
  const rows: Row[] = []
  const files = ["src/limits.ts", "src/*/limits.ts", "src/!(features|console|generated)/**/*.ts"]
  for (const declaration of declarationsIn(...files, "src/features/**/!(*.generated).ts")) {
    const [description = "", heading] = declaration.comment.split(" @limit ")
    if (heading) {
      rows.push({ heading, cells: [show(declaration.name, await load(declaration)), description] })
    } else if (/limits$/i.test(declaration.name)) {
      for (const [name, value] of Object.entries(await load<Record<string, number>>(declaration))) {
        const { description, ...section } = describe(declaration, name)
        rows.push({ ...section, cells: [show(name, value), description] })
      }
    }
  }
  return sections(["Limit", "Applies to"], rows)
}

/** The end of a limit's name gives its unit. */
function show(name: string, value: number): string {
  if (/bytes(Per\w+)?$/i.test(name)) return inUnits(value, SIZES)
  if (/KiB$/.test(name)) return inUnits(value * 1024, SIZES)
  if (/seconds$/i.test(name)) return duration(value)
  if (/(Ms|_MS)$/.test(name)) return value % 1000 === 0 ? duration(value / 1000) : `${number(value)} ms`
  return /length$/i.test(name) ? `${number(value)} characters` : number(value)
}
