import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { expect } from "vitest"
import { formatProblem, prepareImport } from "../../../src/features/import/importer/index.ts"
import { parsePasswordHash } from "../../../src/passwords/imported-hash.ts"
import { verifyHash } from "../../../src/passwords/verify-hash.ts"

export const samplePath = (name) => join(import.meta.dirname, "samples", name)

/** A sample file, or all the files of a sample folder, as `{name: text}`. */
export function sample(name) {
  if (name.includes(".")) return { [name]: readFileSync(samplePath(name), "utf8") }
  const files = readdirSync(samplePath(name))
  return Object.fromEntries(files.map((file) => [file, readFileSync(samplePath(`${name}/${file}`), "utf8")]))
}

export const prepare = (files, options) =>
  prepareImport(
    Object.entries(files).map(([name, content]) => ({ name, bytes: Buffer.from(content) })),
    options,
  )

export const errorsOf = (files, options) => prepare(files, options).errors.map(formatProblem).join("\n")
export const warningsOf = (files, options) => prepare(files, options).warnings.map(formatProblem).join("\n")

/** What a successful import would store, by name. */
export function contents(files, options) {
  const { errors, users, roles, rules } = prepare(files, options)
  expect(errors.map(formatProblem)).toEqual([])
  return {
    users: Object.fromEntries(users.map(({ username, file, line, ...user }) => [username, user])),
    roles: Object.fromEntries(roles.map(({ name, permissions }) => [name, permissions])),
    rules: rules?.map(({ pattern, chain }) => [pattern, chain]),
  }
}

export const signsIn = (user, password) => verifyHash(parsePasswordHash(user.passwordHash), password)

export const md5Twice = { recipe: { algorithm: "MD5", iterations: 2, salt: "column" } }
