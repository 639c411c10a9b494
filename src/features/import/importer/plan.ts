import { foldName, type Send, ServiceError } from "../../../kit/portable.ts"
import { impliesEverything } from "../../../shiro/index.ts"
import { IMPORT_LIMITS, type PolicyResult, type UserResult } from "../protocol.ts"
import { optionFor } from "./options.ts"
import type { Prepared, PreparedUser } from "./prepare.ts"
import { attemptUser, ImportError, listSome, type Place, problemAt, quote } from "./problems.ts"
import { renameRoles } from "./roles.ts"
import { sendPolicy, sendUsers } from "./service.ts"

export interface Progress {
  phase: "checking" | "importing"
  /** Counted in users. */
  done: number
  total: number
}

/** What an import would do or, from `applyImport`, what it did. */
export interface Plan extends Prepared {
  /** Undefined when errors ended the checks early. */
  policy?: PolicyResult
  /** One for each of `users`. */
  results: UserResult[]
}

/**
 * Has the service check everything, delegation included, and say what would happen. Nothing is written.
 *
 * @throws {ServiceError} when the service cannot be reached or refuses the caller.
 */
export async function planImport(
  prepared: Prepared,
  send: Send,
  onProgress?: (progress: Progress) => void,
): Promise<Plan> {
  let plan: Plan = {
    ...prepared,
    errors: [...prepared.errors],
    warnings: [...prepared.warnings],
    results: [],
  }
  if (plan.errors.length > 0) return plan
  try {
    plan = await settleRoleNames(plan, send)
    if (plan.errors.length > 0) return plan
    if (plan.roles.length > 0 || plan.permissions.length > 0 || plan.rules) {
      plan.policy = await sendPolicy(send, plan, true)
      checkRemovedRules(plan)
    }
  } catch (error) {
    if (!(error instanceof ServiceError) || error.fields.length === 0) throw error
    for (const { path, message } of error.fields) plan.errors.push(blame(plan, path, message))
  }

  for (const batch of inBatches(plan.users)) {
    plan.results.push(...(await sendUsers(send, batch, true)))
    onProgress?.({ phase: "checking", done: plan.results.length, total: plan.users.length })
  }
  for (const [index, user] of plan.users.entries()) reportUser(plan, user, plan.results[index])
  return plan
}

/** Batches stay well under the body limit, even of users with hundreds of roles each. */
export function* inBatches<User extends PreparedUser>(users: User[]): Generator<User[]> {
  let batch: User[] = []
  let characters = 0
  for (const user of users) {
    batch.push(user)
    characters += JSON.stringify(user).length
    if (batch.length < IMPORT_LIMITS.usersPerRequest && characters < 1_000_000) continue
    yield batch
    batch = []
    characters = 0
  }
  if (batch.length > 0) yield batch
}

/**
 * Most Shiro systems have a role called `admin`, and so does the service, where it holds `*`. Sharing it would
 * make superusers of its imported members, and overwriting it would demote the real ones. It gets another name.
 */
async function settleRoleNames(plan: Plan, send: Send): Promise<Plan> {
  if (plan.roles.length === 0) return plan
  const stored = await sendPolicy(
    send,
    { roles: plan.roles.map(({ name }) => ({ name })), permissions: [] },
    true,
  )
  const chosen = Object.values(plan.options.renameRoles ?? {})
  const renames = new Map<string, string>()
  for (const [index, role] of plan.roles.entries()) {
    const { name = role.name, heldEverything, outcome } = stored.roles[index] ?? {}
    const isSameRole = name === role.name && (plan.exported || role.permissions?.some(impliesEverything))
    if (foldName(name) === "admin" && heldEverything && !isSameRole && !chosen.includes(role.name)) {
      const renamed = `shiro-${role.name}`
      renames.set(role.name, renamed)
      const message = `the service's role ${quote(name)} holds *, so ${quote(role.name)} is imported as ${quote(renamed)}, in rules too; pass --rename-role ${role.name}=<name> to choose`
      const isTaken = plan.roles.some((other) => other.name === renamed)
      if (isTaken)
        plan.errors.push(problemAt(role, `pass --rename-role ${role.name}=<name>: the service has that role`))
      else plan.warnings.push(problemAt(role, message))
    } else if (name !== role.name) {
      const message = `the role ${quote(role.name)} collides with the service's ${quote(name)}; pass --rename-role with that name to use it, or with another`
      plan.errors.push(problemAt(role, message))
    } else if (outcome === "unchanged" && heldEverything && !role.permissions) {
      plan.warnings.push(
        problemAt(role, `the service's role ${quote(name)} holds *, and so will its imported members`),
      )
    }
  }
  return renameRoles(plan, Object.fromEntries(renames))
}

/** No order of two lists of rules keeps the meaning of both, so one replaces the other. */
function checkRemovedRules({ policy, rules, exported, options, errors }: Plan): void {
  const removed = policy?.rules?.removed ?? []
  if (removed.length === 0 || exported || options.replaceRules) return
  const message = `these rules replace the stored ones, which would remove ${listSome(removed.map(quote))}; add those to the file, or pass --replace-rules`
  errors.push(problemAt(rules?.[0] ?? {}, message))
}

/** Turns a field of the request, such as `rules.3.chain`, back into a place in the files. */
function blame({ roles, permissions, rules }: Plan, path: string, message: string): Plan["errors"][number] {
  const [list = "", index, field] = path.split(".")
  const lists: Record<string, (Place & { name?: string; pattern?: string })[] | undefined> = {
    roles,
    permissions,
    rules,
  }
  const item = optionFor(lists, list)?.[Number(index)]
  if (!item) return { message: `${path}: ${message}` }
  const hint = list === "roles" && field === "name" ? "; pass --rename-role <old>=<new>" : ""
  return problemAt(
    item,
    `${list.slice(0, -1)} ${quote(item.name ?? item.pattern ?? "")}, ${field}: ${message}${hint}`,
  )
}

function reportUser(plan: Plan, user: PreparedUser, result: UserResult | undefined): void {
  if (!result?.message) return
  const message = `${quote(user.username)}: ${result.message}`
  if (result.outcome !== "invalid") return void plan.warnings.push(problemAt(user, message))
  attemptUser(plan, plan.options.skipInvalidUsers, () => {
    throw new ImportError(user, message)
  })
}
