import { type Ini, type IniEntry, readIni } from "./ini.ts"
import { ShiroSyntaxError } from "./syntax-error.ts"
import { quote, splitValues } from "./text.ts"

/**
 * What a `shiro.ini` says about access. Lists are in written order, without repeats.
 * Every name is an own property, `__proto__` included; look names up with `Object.hasOwn`.
 */
export interface ShiroIni {
  /** By username. The password is as written: plain text or a hash. */
  users: Record<string, { password: string; roles: string[] }>
  /** Permissions by role name. */
  roles: Record<string, string[]>
  urls: [pattern: string, definition: string][]
}

/**
 * Reads `[users]`, `[roles]` and `[urls]` from a `shiro.ini`; {@link readIni} gives the other sections.
 *
 * Values split on commas outside double quotes, so `"printer:print,query"` needs its quotes. Permissions,
 * patterns and chains come back as written, blank ones too, for the caller to check and report.
 *
 * @example parseShiroIni("[users]\nann = secret, admin").users // { ann: { password: "secret", roles: ["admin"] } }
 * @throws {ShiroSyntaxError} With `line`, for what `readIni` refuses, an unclosed quote, or a section such as
 * `[Users]`, which Shiro would silently ignore.
 */
export function parseShiroIni(text: string): ShiroIni {
  const ini = readIni(text)
  const users = entriesOf(ini, "users").map(([name, entry]) => {
    const [password = "", ...roles] = readValues(name, entry)
    return [name, { password, roles: [...new Set(roles)] }]
  })
  const roles = entriesOf(ini, "roles").map(([name, entry]) => [name, [...new Set(readValues(name, entry))]])
  return {
    users: Object.fromEntries(users),
    roles: Object.fromEntries(roles),
    urls: entriesOf(ini, "urls").map(([pattern, entry]) => [pattern, entry.value]),
  }
}

function entriesOf(ini: Ini, section: string): [string, IniEntry][] {
  for (const [name, entries] of ini) {
    if (name === section || name.toLowerCase() !== section) continue
    const [first] = entries.values()
    throw new ShiroSyntaxError(
      `Shiro ignores entries under [${name}]; write the header as [${section}].`,
      first?.line,
    )
  }
  return [...(ini.get(section) ?? [])]
}

function readValues(key: string, { value, line }: IniEntry): string[] {
  const values = splitValues(value)
  if (!values) throw new ShiroSyntaxError(`The entry for ${quote(key)} has an unclosed quote.`, line)
  return values
}
