import type { Context, Env, MiddlewareHandler } from "hono"
import { findTargetHandler } from "hono/utils/handler"
import { FORBIDDEN, type KnownSubject } from "../authz/subject.ts"
import { misconfigured } from "../errors.ts"
import { unwrapParts } from "../parts.ts"
import { readLiteralParts } from "../shiro/permission.ts"
import type { AppEnv, GuardResponse, Undeclared } from "../types/guards.ts"
import type { Permission, PermissionName, PermissionParts } from "../types/register.ts"
import { refusalFor, refuse } from "./answers.ts"
import { permissionsIn } from "./arguments.ts"
import { isAuthenticated, isKnown, isVerified, signedInRecently, usedMfa } from "./authentication.ts"
import { hasRoles } from "./authorization.ts"
import { objection } from "./decide.ts"
import { requestOf, showSubject } from "./edge.ts"
import type { Verdict } from "./filter.ts"
import type { IncomingRequest } from "./incoming-request.ts"

type NoInput = Record<never, never>

/** Middleware behind which `c.var.subject` is known to be a user. */
export type Guard = MiddlewareHandler<
  { Variables: { subject: KnownSubject } },
  string,
  NoInput,
  GuardResponse
>

export interface GuardOptions {
  /** Reads the caller from D1, so that a revocation holds here at once rather than within the revocation delay. */
  fresh?: boolean
}

export interface ListGuardOptions extends GuardOptions {
  /** One of the list is enough. */
  any?: boolean
}

export interface PermissionGuardOptions<E extends Env = Undeclared> extends ListGuardOptions {
  /** Finds the id of the user who owns the resource, so that `ownPermissions` can count. */
  owner?: (c: Context<E>) => string | null | undefined | Promise<string | null | undefined>
}

export interface RecentSignInOptions extends GuardOptions {
  /** The default is RECENT_SIGN_IN_SECONDS, or ten minutes where that is off. */
  seconds?: number
}

type Listed = PermissionName | PermissionParts
type Check = (request: IncomingRequest, c: Context) => Verdict | Promise<Verdict>

const descriptions = new WeakMap<object, string>()

/**
 * Needs a permission, all of a list, or one that a function works out from the request.
 *
 * @example
 * app.post("/products", requirePermissions("product:add"), addProduct)
 * app.put("/docs/:id", requirePermissions((c) => ({ parts: ["doc", "edit", c.req.param("id") ?? ""] })), editDoc)
 */
export function requirePermissions<E extends Env = AppEnv>(
  wanted: Listed | readonly Listed[] | ((c: Context<E>) => Permission | PermissionParts),
  options: PermissionGuardOptions<E> = {},
): Guard {
  const listed = typeof wanted === "function" ? [] : [wanted].flat()
  const names = typeof wanted === "function" ? ["…"] : built("requirePermissions", () => namesOf(listed))
  const permits = ({ subject }: IncomingRequest, c: Context, owner?: string | null): boolean => {
    if (typeof wanted === "function") return subject.can(wanted(c), { owner })
    return options.any ? subject.canAny(listed, { owner }) : subject.canAll(listed, { owner })
  }
  const findOwner = options.owner
  // The owner is looked up only when it could change the answer.
  const check: Check = findOwner
    ? async (request, c) =>
        permits(request, c) ||
        (permits(request, c, request.subject.id) && permits(request, c, await findOwner(c)))
    : permits
  return guard(`${options.any ? "anyPerm" : "perms"}[${names.join(", ")}]`, check, options)
}

/**
 * Needs a role, or all of a list. Inherited roles count.
 *
 * @example
 * app.delete("/orders/:id", requireRoles(["admin", "orderManager"], { any: true }), removeOrder)
 */
export function requireRoles(wanted: string | readonly string[], options: ListGuardOptions = {}): Guard {
  const names = [wanted].flat()
  const check = built("requireRoles", () => hasRoles(names, options.any ?? false))
  return guard(`${options.any ? "anyRole" : "roles"}[${names.join(", ")}]`, check, options)
}

/** Needs a user who has proved who they are in this session, not one who is only remembered. */
export function requireAuthentication(options: GuardOptions = {}): Guard {
  return guard("authc", isAuthenticated, options)
}

/** Needs a user, authenticated or remembered. */
export function requireUser(options: GuardOptions = {}): Guard {
  return guard("user", isKnown, options)
}

/** Needs a user who signed in with a second factor. */
export function requireMfa(options: GuardOptions = {}): Guard {
  return guard("mfa", usedMfa, options)
}

/** Needs a user, authenticated or remembered, whose e-mail address is verified. */
export function requireVerified(options: GuardOptions = {}): Guard {
  return guard("verified", isVerified, options)
}

/**
 * Needs a user who signed in a short while ago, so that a stolen or unattended session is not enough.
 *
 * @example
 * app.put("/payout-account", requireRecentSignIn({ seconds: 300 }), setPayoutAccount)
 */
export function requireRecentSignIn(options: RecentSignInOptions = {}): Guard {
  const { seconds } = options
  const check = built("requireRecentSignIn", () => signedInRecently(seconds))
  return guard(seconds ? `recentSignIn[${seconds}]` : "recentSignIn", check, options)
}

/** Needs nobody to be signed in. */
export function requireGuest(
  options: GuardOptions = {},
): MiddlewareHandler<Undeclared, string, NoInput, GuardResponse> {
  return guard("guest", (request) => !isKnown(request) || FORBIDDEN, options)
}

/** A guard as a rule would write it, or undefined for any other handler. */
export function describeGuard(handler: Parameters<typeof findTargetHandler>[0]): string | undefined {
  return descriptions.get(findTargetHandler(handler))
}

function guard(description: string, check: Check, options: GuardOptions): MiddlewareHandler {
  if ("req" in options)
    throw misconfigured(description, "a guard is made by calling its function, as in requireUser()")
  const portcullisGuard: MiddlewareHandler = (c, next) => {
    const request = requestOf(c)
    // Ahead of Portcullis's own routes, nobody has identified the caller yet.
    const answer = options.fresh || !request.caller ? identifyThenCheck(request, c) : check(request, c)
    if (answer === true) return next()
    return Promise.resolve(answer).then(async (verdict) => {
      if (verdict === true) return next()
      const outcome = objection(request, verdict)
      return outcome instanceof Response ? outcome : refuse(request, outcome)
    })
  }

  async function identifyThenCheck(request: IncomingRequest, c: Context): Promise<Verdict> {
    try {
      showSubject(c, (await request.identify(options.fresh)).subject)
    } catch (error) {
      return refuse(request, refusalFor(error, request.ctx.requestId))
    }
    return check(request, c)
  }

  descriptions.set(portcullisGuard, options.fresh ? `${description} (fresh)` : description)
  return portcullisGuard
}

/** Also finds a mistake in the list when the route is declared, and not at its first request. */
function namesOf(listed: readonly Listed[]): readonly string[] {
  if (listed.length === 0) throw new Error("needs at least one permission")
  return listed
    .map(unwrapParts)
    .flatMap((one, at) =>
      one === listed[at] ? permissionsIn([one as string]) : readLiteralParts(one as string[]).join(":"),
    )
}

function built<Value>(name: string, build: () => Value): Value {
  try {
    return build()
  } catch (error) {
    throw misconfigured(name, (error as Error).message)
  }
}
