import { findTargetHandler, isMiddleware } from "hono/utils/handler"
import { type Rule, selectRoleIds } from "../../kit/db.ts"
import { type FieldProblem, type RequestContext, readRoles } from "../../kit/index.ts"
import { foldName } from "../../kit/portable.ts"
import {
  asAntPath,
  findFalseParameter,
  patternOfRoute,
  type Rulebook,
  rulebookOf,
} from "../../kit/requests.ts"
import { coversPath, parseChain, SHIRO_LIMITS } from "../../shiro/index.ts"

/**
 * Warnings of each kind from one check of the rules. The check also looks at only this many patterns that end in a
 * lone `*`.
 * @limit Roles and rules
 */
export const MAX_WARNINGS = 100
/**
 * Role names that one check of the rules looks up.
 * @limit Roles and rules
 */
export const MAX_ROLES_CHECKED = 1000
/** Leaves room to add segments to a pattern within its limit. */
const LONGEST_CHECKED = SHIRO_LIMITS.patternLength - 8

interface Placed extends Rule {
  /** Such as `rules.3` or `rulesInCode.0`. */
  place: string
  antPath: string
}

/** What is probably not meant in these stored rules, and in the rules in code that follow them. */
export async function findWarnings(ctx: RequestContext, stored: readonly Rule[]): Promise<FieldProblem[]> {
  return [...patternWarnings(rulebookOf(ctx), stored), ...(await roleWarnings(ctx, stored))]
}

/** The warnings that need no query. */
export function patternWarnings(rulebook: Rulebook, stored: readonly Rule[]): FieldProblem[] {
  const rules = placed(rulebook, stored)
  const routes = rulebook
    .appRoutes()
    .filter(({ handler }) => !isMiddleware(findTargetHandler(handler)))
    .map(({ method, path }) => ({ method, path, antPath: asAntPath(patternOfRoute(path)) }))
  const covers = (wide: string, narrow: string): boolean => coversPath(wide, narrow, rulebook)

  // Each is compared with every other rule, so their number is limited.
  const oneLevel = new Set(rules.filter(guardsOneLevel).slice(0, MAX_WARNINGS))

  /** `/adm/*` is all of `/adm` to Hono, and one level of it to a rule. */
  function partialCover(rule: Placed, position: number): string | undefined {
    if (!oneLevel.has(rule)) return undefined
    const whole = `${rule.antPath}*`
    const isSeenTo = (antPath: string): boolean =>
      rules.some(
        (other, at) => (at <= position || covers(whole, other.antPath)) && covers(other.antPath, antPath),
      )
    const route = routes.find(
      ({ method, antPath }) =>
        (method === "ALL" || (rule.methods?.includes(method) ?? true)) &&
        covers(whole, antPath) &&
        !isSeenTo(antPath),
    )
    // Behind a gateway or a proxy the routes are unknown, so any deeper path may be one.
    if (!route && (routes.length > 0 || isSeenTo(`${rule.antPath}/?*/**`))) return undefined
    const left = route ? `all of the route ${route.path}` : "the paths below that"
    return `${rule.pattern} covers one segment, and not ${left}. Write ${rule.pattern}* to cover every depth.`
  }

  const warnings: FieldProblem[] = []
  for (const [position, rule] of rules.entries()) {
    if (warnings.length === MAX_WARNINGS) break
    const literal = findFalseParameter(rule.pattern)
    const message = literal
      ? `"${literal}" in ${rule.pattern} is matched as it is written. A parameter is a whole segment, such as :id or {id}.`
      : partialCover(rule, position)
    if (message) warnings.push({ path: `${rule.place}.pattern`, message })
  }
  return warnings
}

function guardsOneLevel({ pattern, chain }: Rule): boolean {
  return /[^*]\/\*$/.test(pattern) && chain !== "anon" && pattern.length <= LONGEST_CHECKED
}

async function roleWarnings(ctx: RequestContext, stored: readonly Rule[]): Promise<FieldProblem[]> {
  const { store } = ctx
  const named = placed(rulebookOf(ctx), stored).flatMap((rule) =>
    rolesIn(rule.chain).map((name) => ({ rule, name })),
  )
  const names = new Set([...new Set(named.map(({ name }) => name))].slice(0, MAX_ROLES_CHECKED))
  if (names.size === 0) return []
  const [found] = await readRoles(ctx, [selectRoleIds(store.db, [...names])])
  const spellings = new Map(found.map(({ name }) => [foldName(name), name]))
  return named
    .filter(({ name }) => names.has(name) && spellings.get(foldName(name)) !== name)
    .slice(0, MAX_WARNINGS)
    .map(({ rule, name }) => {
      const spelling = spellings.get(foldName(name))
      const hint = spelling ? ` Letter case counts: write "${spelling}".` : ""
      return {
        path: `${rule.place}.chain`,
        message: `${rule.pattern} asks for the role "${name}", which does not exist.${hint}`,
      }
    })
}

function rolesIn(chain: string): string[] {
  try {
    return parseChain(chain).flatMap(({ name, args }) => (name === "roles" || name === "anyRole" ? args : []))
  } catch {
    // A chain that cannot be read is reported as a problem.
    return []
  }
}

function placed({ inCode }: Rulebook, stored: readonly Rule[]): Placed[] {
  const place = (list: string, rule: Rule, position: number): Placed => ({
    ...rule,
    place: `${list}.${position}`,
    antPath: asAntPath(rule.pattern),
  })
  return [
    ...stored.map((rule, position) => place("rules", rule, position)),
    ...inCode.map(({ rule, position }) => place("rulesInCode", rule, position)),
  ]
}
