import * as z from "zod"
import { $ZodCheckMaxLength, util } from "zod/v4/core"
import { LIMITS } from "../limits.ts"

// Left to itself, zod goes on to a text's later checks when it is too long, and builds an issue for every bad item
// of a list. A body has room for a text that takes seconds to normalise, and for millions of items.

/** The wording of issues, where zod's own is unclear or grows with the input. */
export const WORDING: z.core.ParseContext<z.core.$ZodIssue> = {
  error(issue) {
    if (issue.code === "unrecognized_keys") return "is not a known field"
    return issue.code === "invalid_type" && issue.input === undefined ? "is needed" : undefined
  },
}

const made = new WeakMap<z.ZodType, z.ZodType>()

/** The same schema, except that it gives up on a text that is too long and on a list with enough problems to report. */
export function bounded<Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> {
  const result = made.get(schema) ?? rebuild(schema)
  made.set(schema, result)
  return result as z.ZodType<z.output<Schema>>
}

function rebuild(schema: z.ZodType): z.ZodType {
  const inner = (part: z.core.$ZodType): z.ZodType => bounded(part as z.ZodType)
  const having = (parts: object): z.ZodType => schema.clone(util.mergeDefs(schema.def, parts))

  const checks = schema.def.checks ?? []

  if (schema instanceof z.ZodString) {
    return having({
      checks: checks.map((check) => (isMax(check) ? stopPast(check._zod.def.maximum) : check)),
    })
  }
  if (schema instanceof z.ZodArray) {
    const measured = having({ element: z.unknown(), checks: checks.filter(isMax) }) as z.ZodArray
    return measured
      .transform(checkingItems(inner(schema.element)))
      .pipe(having({ element: z.unknown() }) as z.ZodArray)
  }
  if (schema instanceof z.ZodObject) {
    const fields = Object.entries(schema.shape).map(([name, field]) => [name, inner(field)])
    return having({ shape: Object.fromEntries(fields) })
  }
  if (schema instanceof z.ZodUnion) return having({ options: schema.options.map(inner) })
  if (schema instanceof z.ZodPipe) return having({ in: inner(schema.in), out: inner(schema.out) })
  return "innerType" in schema.def ? having({ innerType: inner(schema.def.innerType as z.ZodType) }) : schema
}

function isMax(check: z.core.$ZodCheck<never>): check is $ZodCheckMaxLength {
  return check instanceof $ZodCheckMaxLength
}

function checkingItems(item: z.ZodType): (list: unknown[], context: z.RefinementCtx) => unknown[] {
  return (list, { issues }) => {
    const items: unknown[] = []
    for (const [index, value] of list.entries()) {
      const { data, error } = item.safeParse(value, WORDING)
      items.push(data)
      for (const { path, message } of error ? problemsIn(error) : []) {
        issues.push({ code: "custom", path: [index, ...path], message, input: value })
      }
      if (issues.length >= LIMITS.reportedFields) break
    }
    return items
  }
}

/** The first problems, one for each field at fault. */
export function problemsIn({ issues }: z.ZodError): { path: PropertyKey[]; message: string }[] {
  return issues.slice(0, LIMITS.reportedFields).flatMap((issue) => {
    const { path, message } = issue
    if (issue.code !== "unrecognized_keys") return { path, message }
    return issue.keys
      .slice(0, LIMITS.reportedFields)
      .map((key) => ({ path: [...path, key.slice(0, 100)], message }))
  })
}

/** Refuses a text of more characters than this, and stops the checks that follow. */
export function stopPast(maximum: number): z.core.$ZodCheck<string> {
  return z.check(({ value, issues }) => {
    // A character has one or two units, so only a text near the limit needs counting.
    if (value.length <= maximum || (value.length <= 2 * maximum && [...value].length <= maximum)) return
    issues.push({
      code: "too_big",
      origin: "string",
      maximum,
      inclusive: true,
      input: value,
      continue: false,
    })
  })
}
