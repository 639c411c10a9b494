import { parseArgs } from "node:util"
import { connectionFlags, connectionHelp } from "../../../cli/connection.ts"
import type { ImportOptions } from "../importer/index.ts"
import { layouts, tableKinds } from "../importer/tables/layouts.ts"

export const help = `Usage: portcullis import <file or folder>... --url <url>

Reads shiro.ini, tables (mysqldump, CSV, JSON) and files from "portcullis export".
Everything is checked before anything is written, and running it again is safe.

  --dry-run                   Show what would happen. Without a service, check the files alone
  --verbose                   List every user and every warning
  --id-map <file>             Write a CSV of each user's old and new id

Passwords
  --known-user <name>         Find the hash recipe from one login. Give its password in
  --known-password <text>     this flag or in PORTCULLIS_KNOWN_PASSWORD
  --algorithm <name>          Or state it: MD5, SHA-1, SHA-224, SHA-256, SHA-384, SHA-512
  --iterations <count>
  --salt <salt>               none, column, username, username+column, or a template
  --salt-after <salt>         such as "{username}{text:pepper}{salt:base64}"
  --plain-text                The passwords are not hashed

Tables (kinds: ${tableKinds.join(", ")})
  --table <kind>=<table>      Which table is of this kind
  --column <kind>.<field>=<column>
  --header <table>=<a,b,c>    Column names for a table saved without them
  --active <kind>=<value>     The status that means "in use"
  --encoding <name>           For files that are not Unicode or GBK

Conflicts
  --rename-user <old>=<new>
  --rename-role <old>=<new>
  --skip-invalid-users        Leave out users who cannot be imported
  --replace-rules             Let shiro.ini remove stored rules that it does not list

Service
${connectionHelp}`

const text = { type: "string" } as const
const pairs = { type: "string", multiple: true } as const
const toggle = { type: "boolean" } as const

const flags = {
  ...connectionFlags,
  "dry-run": toggle,
  verbose: toggle,
  "id-map": text,
  "known-user": text,
  "known-password": text,
  algorithm: text,
  iterations: text,
  salt: text,
  "salt-after": text,
  "plain-text": toggle,
  table: pairs,
  column: pairs,
  header: pairs,
  active: pairs,
  encoding: text,
  "rename-user": pairs,
  "rename-role": pairs,
  "skip-invalid-users": toggle,
  "replace-rules": toggle,
} as const

export type Flags = ReturnType<typeof parseArgs<{ options: typeof flags }>>["values"]

export function parseFlags(args: string[]): { values: Flags; positionals: string[] } {
  return parseArgs({ args, options: flags, allowPositionals: true })
}

export function toOptions(values: Flags): ImportOptions {
  const fields = Object.entries(layouts).flatMap(([kind, layout]) =>
    Object.keys(layout).map((field) => `${kind}.${field}`),
  )
  const headers = Object.entries(readPairs("header", values.header))
  const { algorithm, iterations, salt, "salt-after": saltAfter } = values
  return {
    encoding: values.encoding,
    tables: readPairs("table", values.table, tableKinds),
    columns: readPairs("column", values.column, fields),
    headers: Object.fromEntries(headers.map(([table, names]) => [table, names.split(/\s*,\s*/)])),
    active: readPairs("active", values.active, tableKinds),
    recipe: {
      algorithm,
      iterations: iterations === undefined ? undefined : Number(iterations),
      salt,
      saltAfter,
    },
    known: readKnownLogin(values),
    plainText: values["plain-text"],
    renameUsers: readPairs("rename-user", values["rename-user"]),
    renameRoles: readPairs("rename-role", values["rename-role"]),
    skipInvalidUsers: values["skip-invalid-users"],
    replaceRules: values["replace-rules"],
  }
}

function readKnownLogin(values: Flags): ImportOptions["known"] {
  const username = values["known-user"]
  const password = values["known-password"] ?? process.env.PORTCULLIS_KNOWN_PASSWORD
  if (username !== undefined && password !== undefined) return { username, password }
  if (username === undefined && values["known-password"] === undefined) return undefined
  throw new Error("--known-user goes with --known-password or PORTCULLIS_KNOWN_PASSWORD.")
}

function readPairs(flag: string, written: string[] = [], keys?: string[]): Record<string, string> {
  const entries = written.map((pair) => {
    const [, key, value = ""] = /^([^=]+)=(.*)$/.exec(pair) ?? []
    if (key === undefined) throw new Error(`--${flag} takes <name>=<value>, not "${pair}".`)
    if (keys && !keys.includes(key))
      throw new Error(`--${flag} does not know "${key}". Use one of: ${keys.join(", ")}.`)
    return [key, value]
  })
  return Object.fromEntries(entries)
}
