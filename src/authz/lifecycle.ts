import { AsyncLocalStorage } from "node:async_hooks"
import type { RequestContext } from "../context.ts"
import { inBackground } from "../context.ts"
import { hookStatement } from "../db/app-queries.ts"
import type { Statement } from "../db/statement.ts"
import { misconfigured, PortcullisError } from "../errors.ts"
import { perInstance } from "../instance.ts"
import { LIMITS } from "../limits.ts"
import { describeError, log } from "../log.ts"
import type { BeforeEvent, HookEvent, Hooks } from "../types/hooks.ts"
import type { Profile, UserWithRoles } from "../types/user.ts"
import { withinMs } from "../within.ts"
import type { Actor } from "./audit.ts"
import { readMetadata } from "./metadata.ts"

// Runs the hooks of features, and then the app's.

/** Who is making a change, and its name in the audit log. */
export interface Cause {
  readonly actor: Actor
  readonly action: string
}

type HookName = keyof Hooks
type Facts<Name extends HookName> = Omit<Parameters<NonNullable<Hooks[Name]>>[0], keyof BeforeEvent>

const hooksOf = perInstance(({ features, options }): Hooks[] => {
  const owners: readonly (object & { hooks?: Hooks })[] = [...features, options]
  return owners.flatMap(({ hooks }) => hooks ?? [])
})

const HOOK_NAME =
  /^((before|after)(UserCreate|UserUpdate|UserDelete|UserRolesChange|RoleChange|SignIn)|afterSignOut)$/

/** A misspelt hook would never run, and one that was to refuse would let everything through. */
export function checkHooks(hooks: Hooks = {}): void {
  for (const [name, hook] of Object.entries(hooks)) {
    if (!HOOK_NAME.test(name)) throw misconfigured(`hooks.${name}`, "there is no such hook")
    if (hook !== undefined && typeof hook !== "function")
      throw misconfigured(`hooks.${name}`, "must be a function")
  }
}

const depthOfHooks = new AsyncLocalStorage<number>()

/**
 * Asks the before-hooks, any of which may throw. Gives the facts as `amend` leaves them after each hook's answer, and
 * the statements that the hooks want in the batch.
 */
export async function runBefore<Name extends HookName & `before${string}`>(
  ctx: RequestContext,
  name: Name,
  cause: Cause,
  proposed: Facts<Name>,
  amend: (facts: Facts<Name>, amendments: unknown) => Facts<Name> = (facts) => facts,
): Promise<{ facts: Facts<Name>; statements: Statement[] }> {
  const statements: Statement[] = []
  let isOpen = true
  const batch: BeforeEvent["batch"] = (...added) => {
    if (!isOpen) throw misconfigured(`hooks.${name}`, "batch() was called after the hook had finished")
    if (statements.length + added.length > LIMITS.hookStatements) {
      throw misconfigured(`hooks.${name}`, `may add at most ${LIMITS.hookStatements} statements`)
    }
    if (!added.every(isStatement)) {
      throw misconfigured(
        `hooks.${name}`,
        "batch() takes prepared D1 statements, or Drizzle queries not yet awaited",
      )
    }
    statements.push(...added.map((statement) => hookStatement(ctx.instance.database, statement)))
  }

  let facts = proposed
  try {
    for (const hooks of hooksOf(ctx).filter((hooks) => hooks[name])) {
      const answer = await call(ctx, hooks, name, { ...eventFor(ctx, cause, facts), batch })
      // Whoever returns false means to refuse, and must not be taken to have agreed.
      if (answer === false) throw new PortcullisError("forbidden")
      if (answer) facts = amend(facts, answer)
    }
  } finally {
    isOpen = false
  }
  return { facts, statements }
}

/** Tells the after-hooks, and waits for them. Their failure is only logged. */
export async function runAfter<Name extends HookName & `after${string}`>(
  ctx: RequestContext,
  name: Name,
  cause: Cause,
  facts: Facts<Name>,
): Promise<void> {
  for (const hooks of hooksOf(ctx).filter((hooks) => hooks[name])) {
    await call(ctx, hooks, name, eventFor(ctx, cause, facts)).catch((error: unknown) => {
      log("error", "hook_failed", { hook: name, requestId: ctx.requestId, error: describeError(error) })
    })
  }
}

export function hasSignInHooks(ctx: RequestContext): boolean {
  return hooksOf(ctx).some((hooks) => hooks.beforeSignIn || hooks.afterSignIn)
}

/** Fields are picked by name, so that no secret reaches an app by being on the same row. */
export function profileOf(ctx: RequestContext, user: Profile): Profile {
  const { id, username, email, emailVerified, displayName, avatar, status, createdAt, updatedAt } = user
  return {
    ...{ id, username, email, emailVerified, displayName, avatar, status, createdAt, updatedAt },
    totpEnabled: user.totpEnabled,
    mustChangePassword: user.mustChangePassword,
    metadata: readMetadata(ctx, user.metadata),
  }
}

export function profileWithRoles(ctx: RequestContext, user: UserWithRoles): UserWithRoles {
  return { ...profileOf(ctx, user), roles: user.roles }
}

/** A copy, so that a hook changes things only by what it returns. */
function eventFor(ctx: RequestContext, { actor, action }: Cause, facts: object): HookEvent {
  return {
    ...structuredClone(facts),
    action,
    actor: actor && { id: actor.id || null, username: actor.username },
    env: ctx.env,
    db: ctx.instance.database,
    headers: ctx.headers,
    requestId: ctx.requestId,
  }
}

async function call(ctx: RequestContext, hooks: Hooks, name: HookName, event: object): Promise<unknown> {
  const depth = (depthOfHooks.getStore() ?? 0) + 1
  if (depth > LIMITS.hookDepth) throw misconfigured(`hooks.${name}`, "hooks set each other off without end")
  const work = depthOfHooks.run(depth, async () => [await hooks[name]?.(event as never)])
  const answer = await withinMs(LIMITS.hookMs, work)
  if (answer) return answer[0]
  // The server API may wait for what is left running, so this has an end too.
  inBackground(ctx, "slow_hook", withinMs(LIMITS.hookMs, work))
  const cause = new Error(`The hook ${name} did not finish in ${LIMITS.hookMs} ms.`)
  throw new PortcullisError("unavailable", undefined, { cause })
}

function isStatement(value: unknown): boolean {
  return (
    typeof value === "object" && value !== null && ["toSQL", "getQuery", "bind"].some((name) => name in value)
  )
}
