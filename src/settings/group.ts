import * as z from "zod/mini"
import { english } from "../english.ts"
import { misconfigured, type PortcullisError } from "../errors.ts"
import type { Setting } from "./forms.ts"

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
export function defineSettings<Shape extends Record<string, Setting>>(
  shape: Shape,
): SettingGroup<ValuesOf<Shape>, OptionsOf<Shape>> {
  const entries = Object.entries(shape).map(([name, setting]) => ({
    name,
    setting,
    variable: setting.isCodeOnly ? undefined : variableName(name),
  }))
  return {
    names: Object.keys(shape),
    variables: entries.flatMap(({ variable }) => variable ?? []),
    read(options, env) {
      const values = entries.map(({ name, setting, variable }) => [
        name,
        readSetting(name, setting, (options as Env)[name], variable && env[variable]),
      ])
      return Object.fromEntries(values)
    },
  }
}

type ValuesOf<Shape extends Record<string, Setting>> = { [Name in keyof Shape]: Shape[Name]["usual"] }
type OptionsOf<Shape extends Record<string, Setting>> = {
  [Name in keyof Shape]?: z.input<ReturnType<Shape[Name]["form"]>> | undefined
}

function readSetting(name: string, setting: Setting, option: unknown, variable: unknown): unknown {
  if ((option ?? variable) === undefined) return setting.usual
  const schema = setting.form()
  const given = option ?? fromVariable(schema, variable, setting.holdsPhrases)
  if (given === undefined) return setting.usual
  const { data, error } = z.safeParse(schema, given, { error: english })
  if (!error) return data
  throw (setting.isCodeOnly ? misconfigured : badSetting)(name, error.issues[0]?.message ?? "is not valid")
}

/** Whether a variable has a value, other than a way of saying no. */
export function isTurnedOn(variable: unknown): boolean {
  const written = String(variable ?? "").trim()
  return written !== "" && !NO.test(written)
}

export function variableName(setting: string): string {
  return setting.replace(/[A-Z]/g, "_$&").toUpperCase()
}

/** An error that names a setting both ways, since either may have been used. */
export function badSetting(name: string, problem: string): PortcullisError {
  return misconfigured(`${variableName(name)} (${name})`, problem)
}

/** Reads a variable as the type of its setting. What does not convert is left alone, for the schema to refuse by name. */
function fromVariable(schema: z.core.$ZodType, value: unknown, holdsPhrases = false): unknown {
  const { def } = (schema as z.core.$ZodTypes)._zod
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
  if (def.type === "array") return fromVariable(schema, itemsOf(written, holdsPhrases))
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
