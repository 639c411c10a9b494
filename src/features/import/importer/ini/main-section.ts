import { decodeBytes } from "../../../../kit/portable.ts"
import type { IniEntry } from "../../../../shiro/index.ts"
import type { Hashing, Recipe } from "../draft.ts"
import { type Findings, ImportError, problemAt, quote } from "../problems.ts"

export interface MainSection {
  /** For the users in `[users]`. */
  iniRealm: Hashing
  /** For users in tables. */
  otherRealm: Hashing
  loginUrl?: string
}

/** Reads a key, and marks it as understood. */
type Take = (key: string) => string | undefined

const matcherClass = /\.(Hashed|Md5|Sha1|Sha256|Sha384|Sha512)CredentialsMatcher$|\.PasswordMatcher$/

/** Takes the hash settings and the login page from `[main]`, and reports the rest by key: values may be secrets. */
export function readMainSection(file: string, main: Map<string, IniEntry>, findings: Findings): MainSection {
  const unread = new Map(main)
  const take: Take = (key) => {
    unread.delete(key)
    return main.get(key)?.value
  }
  const keysWhere = (test: (key: string, value: string) => boolean): string[] =>
    [...main].filter(([key, { value }]) => test(key, value)).map(([key]) => key)
  const ending = (suffix: string): string[] => keysWhere((key) => key.endsWith(suffix))

  const matchers = keysWhere((_, value) => matcherClass.test(value))
  const hashingOf = (assignment: string | undefined, salt: string | undefined): Hashing => {
    const assigned = matchers.find((name) => main.get(assignment ?? "")?.value === `$${name}`)
    const matcher = assigned ?? (assignment === undefined && matchers.length === 1 ? matchers[0] : undefined)
    if (!matcher) return {}
    if (assignment) take(assignment)
    return { hashed: assigned !== undefined, recipe: readMatcher(take, matcher, salt), privateSalt }
  }

  const [saltKey = ""] = ending(".privateSalt")
  const privateSalt = readBytes(take(saltKey), { file, line: main.get(saltKey)?.line })
  const assignments = ending(".credentialsMatcher")
  const ofIniRealm = assignments.find((key) => key.startsWith("iniRealm."))
  const ofOtherRealm = assignments.find((key) => key !== ofIniRealm)
  const [jdbcRealm] = keysWhere((_, value) => value.endsWith(".jdbc.JdbcRealm"))
  const [loginKey = ""] = [...ending("authc.loginUrl"), ...ending(".loginUrl")]
  const section: MainSection = {
    iniRealm: hashingOf(ofIniRealm, "none"),
    otherRealm: hashingOf(ofOtherRealm, jdbcRealm && readJdbcSalt(take, jdbcRealm)),
    loginUrl: take(loginKey),
  }
  for (const [key, { line }] of unread)
    findings.warnings.push(problemAt({ file, line }, `ignored ${quote(key)}`))
  return section
}

/** A custom realm chooses its salt in Java code, so for one of those `salt` is undefined and there is no recipe. */
function readMatcher(take: Take, matcher: string, salt: string | undefined): Recipe | undefined {
  const named = matcherClass.exec(take(matcher) ?? "")?.[1]
  const algorithm = take(`${matcher}.hashAlgorithmName`) ?? (named === "Hashed" ? undefined : named)
  const iterations = Number(take(`${matcher}.hashIterations`) ?? 1)
  take(`${matcher}.storedCredentialsHexEncoded`)
  const saltsWithUsername = take(`${matcher}.hashSalted`) === "true" && salt === "none"
  if (!algorithm || !salt) return undefined
  return { algorithm, iterations, salt: saltsWithUsername ? "username" : salt }
}

function readJdbcSalt(take: Take, realm: string): string {
  take(realm)
  const style = take(`${realm}.saltStyle`)
  const isBase64 = take(`${realm}.saltIsBase64Encoded`) !== "false"
  if (style === "COLUMN") return isBase64 ? "{salt:base64}" : "column"
  if (style === "EXTERNAL") return "username"
  return "none"
}

/** Shiro writes bytes as Base64, or as hex after `0x`. */
function readBytes(text: string | undefined, place: { file: string; line?: number }): Uint8Array | undefined {
  if (text === undefined) return undefined
  const bytes = text.startsWith("0x") ? decodeBytes(text.slice(2), "hex") : decodeBytes(text, "base64")
  if (!bytes) throw new ImportError(place, "write the private salt here as Base64, or as hex after 0x")
  return bytes
}
