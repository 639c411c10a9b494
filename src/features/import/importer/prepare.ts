import { foldName, withDomain } from "../../../kit/portable.ts"
import type { ImportedUser } from "../protocol.ts"
import type { Draft, DraftPermission, DraftRole, DraftRule, DraftUser } from "./draft.ts"
import { type ImportOptions, optionFor, type SourceFile } from "./options.ts"
import { chooseRecipe } from "./passwords/choose-recipe.ts"
import { passwordConverter } from "./passwords/convert.ts"
import { describeRecipe } from "./passwords/recipe.ts"
import {
  attempt,
  attemptUser,
  type Findings,
  formatPlace,
  ImportError,
  type Place,
  problemAt,
  quote,
} from "./problems.ts"
import { readFiles } from "./read-files.ts"
import { mergeRoles, renameRoles } from "./roles.ts"

export type PreparedUser = ImportedUser & Place & { /** The id in the old system. */ sourceId?: string }

/** Everything the files hold, in the service's terms. It has password hashes, and no plain text. */
export interface Prepared extends Findings {
  options: Pick<ImportOptions, "renameRoles" | "skipInvalidUsers" | "replaceRules">
  users: PreparedUser[]
  roles: DraftRole[]
  permissions: DraftPermission[]
  rules?: DraftRule[]
  /** All of it came from `portcullis export`. */
  exported: boolean
  /** The hash recipes used, as the flags that would state them. */
  recipes: string[]
  /** From `[main]`. It is a setting of the service, so an import cannot store it. */
  loginUrl?: string
}

/** Reads and checks files without a service. What is wrong with them is in `errors`; it does not throw. */
export function prepareImport(files: SourceFile[], options: ImportOptions = {}): Prepared {
  const { renameRoles: renames, skipInvalidUsers, replaceRules } = options
  const prepared: Prepared = {
    options: { renameRoles: renames, skipInvalidUsers, replaceRules },
    ...{ errors: [], warnings: [], users: [], roles: [], permissions: [], recipes: [], exported: false },
  }
  const sources = attempt(prepared.errors, () => readFiles(files, options, prepared))
  if (!sources) return prepared
  const { drafts, main } = sources
  prepared.loginUrl = main?.loginUrl
  prepared.exported = drafts.every((draft) => draft.exported)

  for (const draft of drafts) attempt(prepared.errors, () => addUsers(prepared, draft, options))
  prepared.permissions = distinctPermissions(drafts.flatMap((draft) => draft.permissions))
  prepared.roles = drafts.flatMap((draft) => draft.roles)
  prepared.rules = chooseRules(drafts, prepared)
  if (prepared.errors.length === 0) checkNamesInOptions(drafts, options, prepared)

  const renamed = renameRoles({ ...prepared, roles: mergeRoles(prepared.roles, prepared) }, renames ?? {})
  checkRoleNames(renamed)
  return { ...renamed, users: distinctUsers(renamed) }
}

function addUsers(prepared: Prepared, draft: Draft, options: ImportOptions): void {
  const recipe = chooseRecipe(draft, options)
  if (recipe) prepared.recipes.push(describeRecipe(recipe))
  const convert = passwordConverter(draft.users, { ...draft.hashing, recipe }, options, prepared)
  const toUser = (user: DraftUser): PreparedUser => ({
    file: user.file,
    line: user.line,
    sourceId: user.id,
    username: optionFor(options.renameUsers, user.username) ?? user.username,
    passwordHash: convert(user),
    email: user.email,
    displayName: user.displayName,
    status: user.locked ? "locked" : "active",
    roles: [...new Set(user.roles)],
  })
  for (const user of draft.users)
    attemptUser(prepared, prepared.options.skipInvalidUsers, () => prepared.users.push(toUser(user)))
}

/** Usernames and e-mails share one space, in which letter case does not count. */
function distinctUsers(prepared: Prepared): PreparedUser[] {
  const owners = new Map<string, PreparedUser>()
  for (const user of prepared.users) {
    attemptUser(prepared, prepared.options.skipInvalidUsers, () => {
      const other = owners.get(loginKey(user.username))
      if (other) throw new ImportError(user, collision("user", user.username, other.username, other))
      owners.set(loginKey(user.username), user)
    })
  }
  const users = [...owners.values()]
  for (const user of users) {
    if (user.email === undefined) continue
    const owner = owners.get(loginKey(user.email)) ?? user
    owners.set(loginKey(user.email), owner)
    if (owner === user) continue
    const message = `the e-mail ${quote(user.email)} is left out: it belongs to ${quote(owner.username)}`
    prepared.warnings.push(problemAt(user, message))
    user.email = undefined
  }
  return users
}

function checkRoleNames({ roles, errors }: Prepared): void {
  const seen = new Map<string, DraftRole>()
  for (const role of roles) {
    const other = seen.get(foldName(role.name))
    if (other) errors.push(problemAt(role, collision("role", role.name, other.name, other)))
    else seen.set(foldName(role.name), role)
  }
}

function collision(kind: "user" | "role", name: string, otherName: string, other: Place): string {
  if (name === otherName) return `the ${kind} ${quote(name)} is also at ${formatPlace(other)}`
  return (
    `the ${kind} ${quote(name)} collides with ${quote(otherName)} at ${formatPlace(other)}, since letter case and ` +
    `outer spaces do not count in names; pass --rename-${kind} ${quote(`${name}=<new name>`)}`
  )
}

function distinctPermissions(permissions: DraftPermission[]): DraftPermission[] {
  const firsts = new Map<string, DraftPermission>()
  for (const permission of permissions) {
    if (!firsts.has(permission.name.toLowerCase())) firsts.set(permission.name.toLowerCase(), permission)
  }
  return [...firsts.values()]
}

function chooseRules(drafts: Draft[], { errors }: Findings): DraftRule[] | undefined {
  const [first, second] = drafts.flatMap(({ rules }) => (rules?.length ? [rules] : []))
  if (second?.[0]) {
    errors.push(
      problemAt(
        second[0],
        `${first?.[0]?.file} has rules too; their order matters, so keep them in one file`,
      ),
    )
  }
  return first ?? drafts.find((draft) => draft.rules)?.rules
}

function checkNamesInOptions(drafts: Draft[], options: ImportOptions, { errors }: Findings): void {
  const usernames = new Set(drafts.flatMap((draft) => draft.users.map((user) => user.username)))
  const roleNames = new Set(drafts.flatMap((draft) => draft.roles.map((role) => role.name)))
  const check = (flag: string, names: string[], present: Set<string>): void => {
    for (const name of names.filter((name) => !present.has(name))) {
      errors.push({ message: `${flag} names ${quote(name)}, which is not in the files` })
    }
  }
  check("--known-user", options.known ? [options.known.username] : [], usernames)
  check("--rename-user", Object.keys(options.renameUsers ?? {}), usernames)
  check("--rename-role", Object.keys(options.renameRoles ?? {}), roleNames)
}

/** One text for the spellings of a name. Browsers run this too, and can turn a domain into punycode but not back. */
function loginKey(name: string): string {
  return withDomain(foldName(name), (domain) => URL.parse(`http://${domain}`)?.hostname ?? "")
}
