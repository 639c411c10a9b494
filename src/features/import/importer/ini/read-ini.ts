import {
  type Ini,
  matchPath,
  parseChain,
  parseShiroIni,
  readIni,
  ShiroSyntaxError,
} from "../../../../shiro/index.ts"
import type { Draft, DraftRole, DraftRule } from "../draft.ts"
import { readGrants } from "../grants.ts"
import { attempt, type Findings, ImportError, type Place, problemAt, quote } from "../problems.ts"
import { type MainSection, readMainSection } from "./main-section.ts"

const knownSections = ["main", "users", "roles", "urls"]

export function readShiroIni(
  file: string,
  text: string,
  findings: Findings,
): { draft: Draft; main: MainSection } {
  const ini = blaming({ file }, () => readIni(text))
  const { users, roles, urls } = blaming({ file }, () => parseShiroIni(text))
  const at = (section: string, key: string): Place => ({ file, line: ini.get(section)?.get(key)?.line })
  if (!knownSections.some((section) => ini.has(section))) {
    throw new ImportError({ file }, "found no entries under [main], [users], [roles] or [urls]")
  }
  reportOtherSections(file, ini, findings)
  const main = readMainSection(file, ini.get("main") ?? ini.get("") ?? new Map(), findings)

  const draft: Draft = { users: [], roles: [], permissions: [], hashing: main.iniRealm }
  for (const [name, written] of Object.entries(roles)) {
    draft.roles.push({
      ...at("roles", name),
      name,
      permissions: readGrants(at("roles", name), written, findings),
    })
  }
  const mentioned = new Map<string, DraftRole>()
  for (const [username, { password, roles: written }] of Object.entries(users)) {
    const place = at("users", username)
    const held = written.filter((name) => name !== "")
    // The pieces of an unquoted argon2 hash are not roles. Its first piece is refused as a password.
    const names = /^(\$shiro2)?\$argon2[^,]*$/.test(password) ? [] : held
    draft.users.push({ ...place, username, password, roles: names })
    for (const name of names) {
      if (!Object.hasOwn(roles, name) && !mentioned.has(name)) mentioned.set(name, { ...place, name })
    }
  }
  for (const role of mentioned.values()) {
    findings.warnings.push(problemAt(role, `the role ${quote(role.name)} is not in [roles]`))
    draft.roles.push(role)
  }
  if (urls.length > 0) {
    draft.rules = urls.map(([pattern, chain]) => ({ ...at("urls", pattern), pattern, chain }))
    checkRules(draft.rules, findings)
    checkLoginPage(draft.rules, main.loginUrl, findings)
  }
  return { draft, main }
}

function checkRules(rules: DraftRule[], findings: Findings): void {
  for (const rule of rules) attempt(findings.errors, () => blaming(rule, () => parseChain(rule.chain)))
  if (rules.some((rule) => rule.pattern === "/**")) return
  const message = "there is no rule for /**; a path that matches no rule is denied, which older Shiro allowed"
  findings.warnings.push(problemAt(rules.at(-1) ?? {}, message))
}

/** Shiro's `authc` also serves the login form, so it lets everyone see that page. Ours only guards. */
function checkLoginPage(rules: DraftRule[], loginUrl: string | undefined, findings: Findings): void {
  const path =
    loginUrl?.split("?")[0] ?? rules.find(({ pattern }) => /^\/login(\.\w+)?$/.test(pattern))?.pattern
  if (!path?.startsWith("/")) return
  const matches = (rule: DraftRule): boolean | undefined =>
    attempt(findings.errors, () => blaming(rule, () => matchPath(rule.pattern, path)))
  const rule = rules.find(matches)
  if (!rule || !/(^|[\s,])(authc|user)\s*(,|$)/.test(rule.chain)) return
  const message = `this rule keeps guests from the login page; if the page is served behind these rules, put "${path} = anon" first`
  findings.warnings.push(problemAt(rule, message))
}

function reportOtherSections(file: string, ini: Ini, findings: Findings): void {
  for (const [name, entries] of ini) {
    // Without a [main], Shiro takes the entries above the first header for it.
    if (knownSections.includes(name) || (name === "" && !ini.has("main"))) continue
    const [first] = entries.values()
    const what = name === "" ? "the text above the first section" : `the section ${quote(name)}`
    findings.warnings.push({ file, line: first?.line, message: `ignored ${what}` })
  }
}

function blaming<Result>(place: Place, parse: () => Result): Result {
  try {
    return parse()
  } catch (error) {
    if (!(error instanceof ShiroSyntaxError)) throw error
    throw new ImportError({ file: place.file, line: error.line ?? place.line }, error.message)
  }
}
