import * as z from "zod/mini"
import { english } from "../english.ts"
import { misconfigured, type PortcullisError } from "../errors.ts"
import { phrase } from "./forms.ts"

const YES = /^(true|1|yes|on|y|enabled)$/i
const NO = /^(false|0|no|off|n|disabled)$/i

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
export function defineSettings<Shape extends z.core.$ZodShape>(
  shape: Shape,
): SettingGroup<z.output<z.ZodMiniObject<Shape>>, z.input<z.ZodMiniObject<Shape>>> {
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
      const { data, error } = schema.safeParse(Object.fromEntries(given), { error: english })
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

/** What `zod` and `zod/mini` have in common. */
function definitionOf(schema: z.core.$ZodType): z.core.$ZodTypes["_zod"]["def"] {
  return (schema as z.core.$ZodTypes)._zod.def
}

function isCallback(schema: z.core.$ZodType): boolean {
  const def = definitionOf(schema)
  return def.type === "optional" && definitionOf(def.innerType).type === "custom"
}

/** Reads a variable as the type of its setting. What does not convert is left alone, for the schema to refuse by name. */
function fromVariable(schema: z.core.$ZodType, value: unknown): unknown {
  const def = definitionOf(schema)
  if (def.type === "optional" || def.type === "default") return fromVariable(def.innerType, value)
  if (def.type === "array" && Array.isArray(value)) {
    return value.map((item) => fromVariable(def.element, item))
  }
  // A fraction or a huge number may not be what was typed: TOML reads 1.10 as 1.1.
  if (typeof value !== "string" && !Number.isSafeInteger(value)) return value
  const written = String(value).trim()
  if (written === "") return undefined

  if (def.type === "number") {
    return /^-?\d+(_\d+)*(\.\d+)?$/.test(written) ? Number(written.replaceAll("_", "")) : written
  }
  if (def.type === "boolean") return YES.test(written) || (NO.test(written) ? false : written)
  if (def.type === "enum") {
    return (
      [...(schema._zod.values ?? [])].find(
        (option) => String(option).toLowerCase() === written.toLowerCase(),
      ) ?? written
    )
  }
  if (def.type === "array") return fromVariable(schema, itemsOf(written, def.element === phrase))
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
