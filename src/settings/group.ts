import * as z from "zod"
import { misconfigured, type PortcullisError } from "../errors.ts"
import { phrase } from "./forms.ts"

export type Env = Record<string, unknown>

/** Settings that belong together: the core's, or one feature's. */
export interface SettingGroup<Values extends object = object, Options extends object = object> {
  /** As options are named. */
  readonly names: readonly string[]
  readonly variables: readonly string[]
  /** Options in code win over variables, which win over the defaults. Throws for a bad value. */
  read(options: Options | object, env: Env): Values
  /** Only carries the type. */
  readonly options?: Options
}

export type SettingsIn<Group extends SettingGroup> = ReturnType<Group["read"]>
export type OptionsIn<Group extends SettingGroup> = NonNullable<Group["options"]>

/**
 * Each setting is an option of `portcullis()` and, in upper snake case, a variable.
 *
 * @example
 * // portcullis({ notesPerUser: 20 }), or the variable NOTES_PER_USER
 * const noteSettings = defineSettings({ notesPerUser: setting.whole(1, 1000, 100) })
 */
export function defineSettings<Shape extends z.ZodRawShape>(
  shape: Shape,
): SettingGroup<z.output<z.ZodObject<Shape>>, z.input<z.ZodObject<Shape>>> {
  const schema = z.object(shape)
  const names = Object.keys(shape)
  const hasVariable = (name: string): boolean => !isCallback(shape[name] as z.core.$ZodType)
  return {
    names,
    variables: names.filter(hasVariable).map(variableName),
    read(options, env) {
      const given = Object.entries(shape).map(([name, field]) => [
        name,
        (options as Env)[name] ??
          (hasVariable(name) ? fromVariable(field, env[variableName(name)]) : undefined),
      ])
      const { data, error } = schema.safeParse(Object.fromEntries(given))
      if (data) return data
      const name = String(error?.issues[0]?.path[0])
      throw (hasVariable(name) ? badSetting : misconfigured)(
        name,
        error?.issues[0]?.message ?? "is not valid",
      )
    },
  }
}

export function variableName(setting: string): string {
  return setting.replace(/[A-Z]/g, "_$&").toUpperCase()
}

/** An error that names a setting both ways, since either may have been used. */
export function badSetting(name: string, problem: string): PortcullisError {
  return misconfigured(`${variableName(name)} (${name})`, problem)
}

function isCallback(schema: z.core.$ZodType): boolean {
  return schema instanceof z.ZodOptional && schema.unwrap() instanceof z.ZodCustom
}

/** Reads a variable as the type of its setting. What does not convert is left alone, for the schema to refuse by name. */
function fromVariable(schema: z.core.$ZodType, value: unknown): unknown {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault)
    return fromVariable(schema.unwrap(), value)
  if (schema instanceof z.ZodArray && Array.isArray(value)) {
    return value.map((item) => fromVariable(schema.element, item))
  }
  // A fraction or a huge number may not be what was typed: TOML reads 1.10 as 1.1.
  if (typeof value !== "string" && !Number.isSafeInteger(value)) return value
  const written = String(value).trim()
  if (written === "") return undefined

  if (schema instanceof z.ZodNumber) {
    return /^-?\d+(_\d+)*(\.\d+)?$/.test(written) ? Number(written.replaceAll("_", "")) : written
  }
  if (schema instanceof z.ZodBoolean) return z.stringbool().safeParse(written).data ?? written
  if (schema instanceof z.ZodEnum) {
    return schema.options.find((option) => String(option).toLowerCase() === written.toLowerCase()) ?? written
  }
  if (schema instanceof z.ZodArray) return fromVariable(schema, itemsOf(written, schema.element === phrase))
  return written
}

function itemsOf(list: string, mayHoldSpaces: boolean): unknown[] {
  try {
    if (/^\[\s*["\]]/.test(list)) return JSON.parse(list)
  } catch {
    // Not JSON after all, so its brackets belong to its items.
  }
  return list.split(mayHoldSpaces ? /[,\r\n]/ : /[,\s]/).filter((item) => item.trim())
}
