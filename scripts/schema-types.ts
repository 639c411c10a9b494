// Turns JSON Schema into TypeScript, for the keywords that the OpenAPI document uses.

export interface Schema {
  type?: string | string[]
  title?: string
  description?: string
  const?: unknown
  enum?: unknown[]
  anyOf?: Schema[]
  oneOf?: Schema[]
  allOf?: Schema[]
  items?: Schema | false
  prefixItems?: Schema[]
  properties?: Record<string, Schema>
  required?: string[]
  additionalProperties?: Schema | boolean
  $ref?: string
}

const PLAIN: Record<string, string> = {
  string: "string",
  number: "number",
  integer: "number",
  boolean: "boolean",
  null: "null",
}

/** A schema with a title is referred to by it, and its type is put in `named`. */
export function typeOf(schema: Schema, named: Map<string, string>): string {
  const { title } = schema
  const type = spellOut(schema, named)
  if (!title) return type
  if (!/^[A-Z]\w*$/.test(title)) throw new Error(`The schema title "${title}" cannot name a type.`)
  if ((named.get(title) ?? type) !== type) throw new Error(`Two different schemas are titled "${title}".`)
  named.set(title, type)
  return title
}

function spellOut(schema: Schema, named: Map<string, string>): string {
  const each = (schemas: Schema[]): string[] => schemas.map((part) => typeOf(part, named))
  const { type, items, prefixItems, allOf, anyOf = schema.oneOf } = schema
  if (schema.$ref) throw new Error(`A schema that refers to another (${schema.$ref}) is not supported.`)
  if ("const" in schema) return JSON.stringify(schema.const)
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ")
  if (anyOf) return each(anyOf).join(" | ")
  if (allOf) return `(${each(allOf).join(") & (")})`
  if (Array.isArray(type)) return type.map((one) => spellOut({ ...schema, type: one }, named)).join(" | ")
  if (type === undefined) return "unknown"
  if (type === "object") return objectType(schema, named)
  if (prefixItems) return `[${each(prefixItems).join(", ")}]`
  if (type === "array") return `Array<${typeOf(items || {}, named)}>`
  if (PLAIN[type]) return PLAIN[type]
  throw new Error(`The schema type "${type}" is not supported.`)
}

function objectType(schema: Schema, named: Map<string, string>): string {
  const { properties = {}, required = [], additionalProperties: rest } = schema
  const members = Object.entries(properties).flatMap(([name, property]) => [
    ...comment(property.description),
    `${/^\w+$/.test(name) ? name : JSON.stringify(name)}${required.includes(name) ? "" : "?"}: ${typeOf(property, named)}`,
  ])
  if (rest)
    members.push(`[name: string]: ${rest === true || members.length ? "unknown" : typeOf(rest, named)}`)
  return members.length > 0 ? block(members) : "Record<string, never>"
}

export function block(lines: string[]): string {
  return `{\n${lines.join("\n").replace(/^/gm, "  ")}\n}`
}

export function comment(text: string | undefined): string[] {
  return text ? [`/** ${text.replaceAll("*/", "*\\/")} */`] : []
}
