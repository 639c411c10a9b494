import {
  digestLengthsInBytes,
  findAlgorithm,
  hashLimits,
  parsePasswordHash,
  verifyHash,
} from "../../../../kit/portable.ts"
import type { Draft, DraftUser, Recipe } from "../draft.ts"
import type { ImportOptions } from "../options.ts"
import { ImportError, quote } from "../problems.ts"
import { holdsDigests, isMarkedHash, readDigest, readMarkedHash } from "./convert.ts"
import { findRecipe, usualSaltings } from "./find-recipe.ts"
import { asDigest, checkTemplate, usesSaltColumn } from "./recipe.ts"

/**
 * How one source's bare digests were made; undefined when it has none. The options come before the files.
 * Nothing is guessed: a wrong recipe would lock everyone out, and a second import leaves existing users alone.
 */
export function chooseRecipe({ users, hashing }: Draft, options: ImportOptions): Recipe | undefined {
  const known = users.find((user) => user.username === options.known?.username)
  const password = options.known?.password ?? ""
  if (known && isMarkedHash(known.password ?? "") && !options.plainText) {
    if (!verifyHash(parsePasswordHash(readMarkedHash(known, hashing.privateSalt)), password))
      throw mismatch(known)
  }
  if (!holdsDigests(users, hashing, options)) {
    if (known && !isMarkedHash(known.password ?? "") && known.password !== password) throw mismatch(known)
    return undefined
  }

  const first = users.find((user) => asDigest(user.password ?? ""))
  const stated = statedRecipe(options.recipe ?? {}, hashing.recipe, first)
  if (known && !isMarkedHash(known.password ?? ""))
    return confirmOrFind(users, known, password, stated, options)
  if (stated) return checkSaltColumn(stated, users, options)
  throw new ImportError(
    first ?? { file: users[0]?.file },
    "the passwords seem to be hashed, and the files do not say how. Pass one login as --known-user and " +
      "--known-password to have the recipe found, or state it with --algorithm, --iterations and --salt, " +
      "or pass --plain-text",
  )
}

function statedRecipe(
  given: Partial<Recipe>,
  fromFiles: Recipe | undefined,
  first?: DraftUser,
): Recipe | undefined {
  for (const template of [given.salt, given.saltAfter]) checkTemplate(template ?? "")
  const { algorithm, iterations, salt, saltAfter } = given
  if (!fromFiles && [algorithm, iterations, salt, saltAfter].every((part) => part === undefined))
    return undefined
  const recipe: Recipe = {
    algorithm: algorithm ?? fromFiles?.algorithm ?? asDigest(first?.password ?? "")?.algorithm ?? "",
    iterations: iterations ?? fromFiles?.iterations ?? 1,
    salt: salt ?? fromFiles?.salt ?? "none",
    saltAfter: saltAfter ?? (salt === undefined ? fromFiles?.saltAfter : undefined),
  }
  const found = findAlgorithm(recipe.algorithm)
  if (!found) {
    const algorithms = Object.keys(digestLengthsInBytes).join(", ")
    throw new ImportError({}, `the hash algorithm ${quote(recipe.algorithm)} is not one of ${algorithms}`)
  }
  if (
    !Number.isInteger(recipe.iterations) ||
    recipe.iterations < 1 ||
    recipe.iterations > hashLimits.iterations
  ) {
    throw new ImportError({}, `the hash iterations must be a whole number from 1 to ${hashLimits.iterations}`)
  }
  return { ...recipe, algorithm: found }
}

function checkSaltColumn(recipe: Recipe, users: DraftUser[], options: ImportOptions): Recipe {
  const salted = users.find((user) => user.salt && !isMarkedHash(user.password ?? ""))
  if (usesSaltColumn(recipe) && !salted) {
    const message = "the recipe uses a salt column, but no user has a salt; pass --column users.salt=<column>"
    throw new ImportError({ file: users[0]?.file }, message)
  }
  if (salted && !usesSaltColumn(recipe) && options.recipe?.salt === undefined) {
    throw new ImportError(
      salted,
      "this user has a salt; say how it was used with --salt, or pass --salt none",
    )
  }
  return recipe
}

function confirmOrFind(
  users: DraftUser[],
  known: DraftUser,
  password: string,
  stated: Recipe | undefined,
  { recipe: given }: ImportOptions,
): Recipe {
  const digest = asDigest(known.password ?? "")
  if (!digest) throw new ImportError(known, "the known user's password is not a digest in hex or Base64")
  if (!known.salt && users.some((user) => user.salt && asDigest(user.password ?? ""))) {
    throw new ImportError(known, "the known user has no salt and others have; choose one who has")
  }
  const fits = stated?.algorithm === digest.algorithm
  if (fits && verifyHash(parsePasswordHash(readDigest(known, stated)), password)) return stated

  const isSaltGiven = given?.salt !== undefined || given?.saltAfter !== undefined
  const saltings = isSaltGiven ? [{ salt: given.salt ?? "none", saltAfter: given.saltAfter }] : usualSaltings
  const found = findRecipe(known, digest, password, saltings)
  if (found) return found
  throw new ImportError(
    known,
    `no recipe of ${digest.algorithm} with up to ${hashLimits.iterations} rounds gives this hash. Check the known ` +
      'password; if the code adds fixed text to the salt, state it, as in --salt "{username}{text:pepper}{salt}"',
  )
}

function mismatch(known: DraftUser): ImportError {
  return new ImportError(
    known,
    `the known password does not match the one stored for ${quote(known.username)}`,
  )
}
