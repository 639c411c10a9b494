import * as z from "zod/mini"
import type { $ZodCheckMaxLength, $ZodType, $ZodTypes } from "zod/v4/core"
import { english } from "../english.ts"
import { LIMITS } from "../limits.ts"

// Left to itself, zod goes on to a text's later checks when it is too long, and builds an issue for every bad item
// of a list. A body has room for a text that takes seconds to normalise, and for millions of items.

/** The wording of issues, where zod's own is unclear or grows with the input. */
export const WORDING: z.core.ParseContext<z.core.$ZodIssue> = {
  error(issue) {
    if (issue.code === "unrecognized_keys") return "is not a known field"
    return issue.code === "invalid_type" && issue.input === undefined ? "is needed" : english(issue)
  },
}

const made = new WeakMap<$ZodType, $ZodType>()

/** The same schema, except that it gives up on a text that is too long and on a list with enough problems to report. */
export function bounded<Schema extends $ZodType>(schema: Schema): $ZodType<z.output<Schema>> {
  const result = made.get(schema) ?? rebuild(schema)
  made.set(schema, result)
  return result as $ZodType<z.output<Schema>>
}

function rebuild(schema: $ZodType): $ZodType {
  const { def } = (schema as $ZodTypes)._zod
  // Copied with its getters, since a default is made afresh each time it is read.
  const having = (parts: object): $ZodType =>
    z.clone(
      schema,
      Object.create(Object.prototype, {
        ...Object.getOwnPropertyDescriptors(def),
        ...Object.getOwnPropertyDescriptors(parts),
      }),
    )
  const checks = def.checks ?? []

  switch (def.type) {
    case "string":
      return having({
        checks: checks.map((check) => (isMax(check) ? stopPast(check._zod.def.maximum) : check)),
      })
    case "array": {
      const measured = having({ element: z.unknown(), checks: checks.filter(isMax) }) as $ZodType<unknown[]>
      const checked = z.pipe(measured, z.transform(checkingItems(bounded(def.element))))
      return z.pipe(checked, having({ element: z.unknown() }) as $ZodType<unknown, unknown[]>)
    }
    case "object": {
      const fields = Object.entries(def.shape).map(([name, field]) => [name, bounded(field)])
      return having({ shape: Object.fromEntries(fields) })
    }
    case "union":
      return having({ options: def.options.map(bounded) })
    case "pipe":
      return having({ in: bounded(def.in), out: bounded(def.out) })
    default:
      return "innerType" in def ? having({ innerType: bounded(def.innerType) }) : schema
  }
}

function isMax(check: z.core.$ZodCheck<never>): check is $ZodCheckMaxLength {
  return check._zod.def.check === "max_length"
}

function checkingItems(item: $ZodType): (list: unknown[], context: z.core.ParsePayload) => unknown[] {
  return (list, { issues }) => {
    const items: unknown[] = []
    for (const [index, value] of list.entries()) {
      const { data, error } = z.safeParse(item, value, WORDING)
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
export function problemsIn({ issues }: z.core.$ZodError): { path: PropertyKey[]; message: string }[] {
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
