import { type $ZodType, type output, safeParse } from "zod/v4/core"
import { invalidFields } from "../errors.ts"
import { bounded, problemsIn, WORDING } from "./bounded.ts"

/** The input as the schema gives it, or a 400 that names each field at fault. */
export function validated<Schema extends $ZodType>(schema: Schema, input: unknown): output<Schema> {
  const result = safeParse(bounded(schema), input, WORDING)
  if (result.success) return result.data
  throw invalidFields(
    problemsIn(result.error).map(({ path, message }) => ({ path: path.join("."), message })),
  )
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === "object" &&
    value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value))
  )
}

/** As JSON would have it. A field that is there but undefined would overwrite a default. */
export function withoutUndefined<Input>(input: Input): Input {
  if (!isPlainObject(input)) return input
  return Object.fromEntries(Object.entries(input).filter(([, value]) => value !== undefined)) as Input
}
