import { Buffer } from "node:buffer"
import type { StandardSchemaV1 } from "@standard-schema/spec"
import type { RequestContext } from "../context.ts"
import type { PortcullisError } from "../errors.ts"
import { blame, invalidField, invalidFields, misconfigured, toError } from "../errors.ts"
import { isPlainObject } from "../input/validate.ts"
import { LIMITS } from "../limits.ts"
import { describeError, log } from "../log.ts"
import { nodeModule } from "../node-module.ts"

type Fields = Record<string, unknown>

interface MetadataOptions {
  metadata?: StandardSchemaV1
  userWritableMetadata?: readonly string[]
}

const optionsOf = ({ instance }: RequestContext): MetadataOptions => instance.options

/**
 * Stored metadata as the schema gives it, so that a default also reaches users who are older than its field.
 * What the schema refuses, or could check only later, is given as it is.
 */
export function readMetadata(ctx: RequestContext, stored: Fields): Fields {
  try {
    const result = optionsOf(ctx).metadata?.["~standard"].validate(structuredClone(stored))
    if (result instanceof Promise) result.catch(() => {})
    else if (result && !result.issues) return asJson(result.value)
  } catch (error) {
    // The user must still be able to sign in, and an administrator to put it right.
    log("warn", "metadata_unread", { requestId: ctx.requestId, error: describeError(error) })
  }
  return stored
}

/** Refuses the fields that only an administrator or the app may write. */
export function checkUserMayWrite(ctx: RequestContext, sent: Fields | undefined): void {
  const { userWritableMetadata = [] } = optionsOf(ctx)
  const name = Object.keys(sent ?? {}).find((name) => !userWritableMetadata.includes(name))
  if (name === undefined) return
  const path = `metadata.${name.slice(0, 100)}`
  throw toError(blame("forbidden", path, `Users cannot write ${path} themselves.`))
}

/** For what was sent, before anything else works on it. */
export function checkMetadataSize(sent: Fields): void {
  checkPlainJson(sent, "metadata", 1)
  checkSize(sent)
}

/** What to store once `sent` is laid over `stored`, field by field. Null removes a field, unless the schema wants it. */
export async function mergeMetadata(ctx: RequestContext, stored: Fields, sent: Fields): Promise<Fields> {
  checkMetadataSize(sent)
  const given = Object.entries(sent).filter(([, value]) => value !== undefined)
  const merged = { ...stored, ...Object.fromEntries(given) }
  const removed = new Set(given.filter(([, value]) => value === null).map(([name]) => name))
  const kept = Object.fromEntries(Object.entries(merged).filter(([name]) => !removed.has(name)))
  checkSize(kept)

  const checked = await validate(ctx, kept).catch((error: unknown) => {
    if (removed.size === 0) throw error
    return validate(ctx, merged).catch(() => Promise.reject(error))
  })
  const dropped = given.find(([name, value]) => value !== null && !Object.hasOwn(checked, name))
  if (dropped) throw invalidField(`metadata.${dropped[0].slice(0, 100)}`, "is not a known field")
  // A stored field that was not sent stays as it is: what this schema strips or replaces may be another deployment's.
  const untouched = Object.entries(stored).filter(([name]) => !given.some(([edited]) => edited === name))
  const result = { ...kept, ...checked, ...Object.fromEntries(untouched) }
  checkSize(result)
  return result
}

async function validate(ctx: RequestContext, fields: Fields): Promise<Fields> {
  const schema = optionsOf(ctx).metadata?.["~standard"]
  if (!schema) return fields
  const result = await schema.validate(structuredClone(fields))
  if (result.issues) {
    const keyOf = (part: PropertyKey | StandardSchemaV1.PathSegment): string =>
      String(typeof part === "object" ? part.key : part)
    throw invalidFields(
      result.issues.map(({ path = [], message }) => ({
        path: ["metadata", ...path.map(keyOf)].join("."),
        message,
      })),
    )
  }
  // What is stored goes through the schema again at each read and edit.
  const output = asJson(result.value)
  const again = await schema.validate(structuredClone(output))
  if (again.issues || !nodeModule("util").isDeepStrictEqual(again.value, result.value)) {
    throw misconfigured("metadata", "the schema must give JSON that it would take again unchanged")
  }
  return output
}

function asJson(value: unknown): Fields {
  if (!isPlainObject(value)) throw misconfigured("metadata", "the schema must give an object")
  checkPlainJson(value, "metadata", 1)
  return JSON.parse(JSON.stringify(value))
}

/** Refuses what JSON would lose or change without a word, such as a Date or NaN. */
function checkPlainJson(value: unknown, path: string, depth: number): void {
  if (value === null || value === undefined || typeof value === "boolean" || Number.isFinite(value)) return
  if (typeof value === "string") return
  if (!Array.isArray(value) && !isPlainObject(value)) throw invalidField(path, "must be plain JSON")
  if (depth > LIMITS.metadataDepth)
    throw invalidField("metadata", `must not nest more than ${LIMITS.metadataDepth} deep`)
  const entries = Object.entries(value)
  // Each entry takes at least two bytes.
  if (entries.length > LIMITS.metadataBytes) throw tooLarge()
  for (const [name, inner] of entries) {
    if (name === "__proto__") throw invalidField(path, "must not have a field named __proto__")
    checkPlainJson(inner, `${path}.${name.slice(0, 100)}`, depth + 1)
  }
}

function checkSize(fields: Fields): void {
  if (Buffer.byteLength(JSON.stringify(fields)) > LIMITS.metadataBytes) throw tooLarge()
}

function tooLarge(): PortcullisError {
  return invalidField("metadata", `must not take more than ${LIMITS.metadataBytes} bytes as JSON`)
}
