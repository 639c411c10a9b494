import type { StandardSchemaV1 } from "@standard-schema/spec"

/**
 * Declare an app's permission names here, and a misspelt one no longer compiles. Declare its metadata schema, and
 * `c.var.subject.user.metadata` has that type. `bindings` types `c.env` in a guard's callback.
 * A browser project declares the same on "portcullis/client" or "portcullis/react".
 *
 * @example
 * declare module "portcullis" {
 *   interface Register {
 *     permissions: "product:add" | "product:edit"
 *     metadata: typeof metadata
 *   }
 * }
 */
// biome-ignore lint/suspicious/noEmptyInterface: apps add to it, which a type alias would not allow
export interface Register {}

type PartsOf<Name extends string> = Name extends `${infer Head}:${infer Rest}`
  ? [Head, ...PartsOf<Rest>]
  : [Name]

/** A permission as text, or as a bare array of its parts. `PermissionParts` says the same, and cannot pass for a list. */
export type Permission = Register extends { permissions: infer Name extends string }
  ? Name | `${Name}:${string}` | readonly [...PartsOf<Name>, ...string[]]
  : string | readonly string[]

/** A permission as text, such as `"product:add"`. */
export type PermissionName = Extract<Permission, string>

/**
 * One permission as literal parts, in which `:`, `,` and `*` mean nothing. Write ids this way.
 *
 * @example
 * subject.can({ parts: ["doc", "edit", id] })
 */
export interface PermissionParts {
  readonly parts: Exclude<Permission, string>
}

/** The app's own fields on a user. */
export type Metadata = Register extends { metadata: infer Declared }
  ? Declared extends StandardSchemaV1
    ? StandardSchemaV1.InferOutput<Declared>
    : Declared
  : Record<string, unknown>
