import { type Rule, selectUser, withLoginName } from "../../kit/db.ts"
import {
  ERRORS,
  findWithAncestors,
  PortcullisError,
  type Reach,
  type Refusal,
  type RequestContext,
  reachFrom,
  rolesByName,
} from "../../kit/index.ts"
import {
  anonymous,
  asIfSignedIn,
  type Caller,
  decideHypothetically,
  loadAuthorization,
  lookupFor,
  restPermissions,
} from "../../kit/requests.ts"
import { chainTo, type GrantSource, grantFinder } from "./grant-sources.ts"

// Every verdict here comes from the code that decides real requests. This file only adds the reasons.

/** One thing that was asked for, and how the user has it, if they do. */
export interface Requirement {
  kind: "permission" | "role"
  name: string
  met: boolean
  /** The roles from one the user holds down to the one that meets it. */
  roles: string[]
  /** The grant that implies the permission. If it is own-only, it meets it only for the owner. */
  grant: Omit<GrantSource, "from"> | null
}

export interface Explanation {
  allowed: boolean
  reason: string
  requirements: Requirement[]
  /** For a request: the answer it would get, or null if it would reach its handler. */
  refusal?: { status: number; code: string | null } | null
  rule?: (Rule & { source: "stored" | "code"; position: number }) | null
  filters?: {
    name: string
    args: string[]
    verdict: "passed" | "refused" | "skipped"
    requirements: Requirement[]
  }[]
}

export interface Examined {
  caller: Caller
  reach: Reach
  findGrant(permission: string): GrantSource | null
}

/** A user as they would stand after a full sign-in, or a guest if no name is given. */
export async function examine(ctx: RequestContext, username: string | undefined): Promise<Examined> {
  if (username === undefined)
    return {
      caller: await anonymous(ctx, { code: "token_missing" }),
      reach: new Map(),
      findGrant: () => null,
    }
  const { db } = ctx.store
  const [[user]] = await ctx.store.batch([selectUser(db, withLoginName(username))])
  if (!user) throw new PortcullisError("not_found", `There is no user "${username}".`)
  const reach = reachFrom(rolesByName(await findWithAncestors(ctx, user.roles)), user.roles)
  return {
    caller: asIfSignedIn(ctx, await loadAuthorization(ctx, lookupFor({ userId: user.id }), true)),
    reach,
    findGrant: grantFinder(reach),
  }
}

export function explainPermission(examined: Examined, permission: string, asOwner: boolean): Explanation {
  const { subject, refusal } = examined.caller
  const requirement = permissionRequirement(examined, permission, asOwner)
  const { met, grant, roles } = requirement
  const source = grant && `${roles.join(" → ")} grants ${grant.permission}`
  const reason =
    subject.id === null
      ? messageOf(refusal)
      : source
        ? `${source}${grant.own ? ", for the user's own resources only" : ""}.`
        : `No role of this user grants ${permission}.`
  return { allowed: met, reason, requirements: [requirement] }
}

export async function explainRequest(
  ctx: RequestContext,
  examined: Examined,
  request: { method: string; url: string; headers: Headers },
  draft?: readonly Rule[],
): Promise<Explanation> {
  const { rule, passed, outcome } = await decideHypothetically(ctx, examined.caller, request, draft)
  const filters = (rule?.filters ?? []).map(({ name, args }, position) => ({
    name,
    args,
    verdict:
      position < passed
        ? ("passed" as const)
        : position === passed
          ? ("refused" as const)
          : ("skipped" as const),
    requirements: requirementsOf(examined, name, args, request.method),
  }))
  const shared = {
    rule: rule ? { ...rule.rule, source: rule.source, position: rule.position } : null,
    filters,
    requirements: filters.flatMap(({ requirements }) => requirements),
  }
  if (outcome === true)
    return { allowed: true, reason: "Every filter of the rule passed.", refusal: null, ...shared }

  const isAnswer = outcome instanceof Response
  const refusal = isAnswer
    ? { status: outcome.status, code: null }
    : { status: ERRORS[outcome.code][0], code: outcome.code }
  const stopper = filters[passed]
  if (!stopper)
    return { allowed: false, reason: "No rule matches, so the request is denied.", refusal, ...shared }
  const missing = stopper.requirements.filter(({ met }) => !met).map(({ name }) => name)
  const detail = isAnswer
    ? "It answers the request itself."
    : missing.length > 0 && examined.caller.subject.id !== null
      ? `Missing: ${missing.join(", ")}.`
      : messageOf(outcome)
  return { allowed: false, reason: `Stopped by ${stopper.name}. ${detail}`, refusal, ...shared }
}

function requirementsOf(examined: Examined, filter: string, args: string[], method: string): Requirement[] {
  if (filter === "roles" || filter === "anyRole") return args.map((name) => roleRequirement(examined, name))
  const asked =
    filter === "rest" ? restPermissions(args, method) : filter === "perms" || filter === "anyPerm" ? args : []
  return asked.map((permission) => permissionRequirement(examined, permission, false))
}

function permissionRequirement(
  { caller: { subject }, findGrant }: Examined,
  name: string,
  asOwner: boolean,
): Requirement {
  const met = subject.can(name, { owner: asOwner ? subject.id : null })
  const source = findGrant(name)
  const grant = source && { permission: source.permission, own: source.own }
  return { kind: "permission", name, met, roles: chainTo(source?.from), grant }
}

function roleRequirement({ caller: { subject }, reach }: Examined, name: string): Requirement {
  return {
    kind: "role",
    name,
    met: subject.hasRole(name),
    roles: chainTo(reach.get(name)),
    grant: null,
  }
}

function messageOf({ code, message }: Refusal): string {
  return message ?? ERRORS[code][1]
}
