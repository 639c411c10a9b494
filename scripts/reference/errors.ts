import { ERRORS } from "../../src/errors.ts"
import { code, table } from "./markdown.ts"
import { declarationsIn, describe } from "./source.ts"

export function errors(): string {
  const declaration = declarationsIn("src/errors.ts").find(({ name }) => name === "ERRORS")
  if (!declaration) throw new Error("src/errors.ts no longer declares ERRORS.")
  return table(
    ["Status", "Code", "What it means, and what to do"],
    Object.entries(ERRORS).map(([name, [status]]) => [
      String(status),
      code(name),
      describe(declaration, name).description,
    ]),
  )
}
