import type { VNode } from "preact"
import { Choice, Field, lines, type Values } from "../../../console/kit.ts"
import type { ImportOptions } from "../importer/index.ts"

// Problems name the command line's flags, so each label does too.

const ALGORITHMS = ["MD5", "SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512"]

const PAIRS = {
  table: ["Tables", "users=staff"],
  column: ["Columns", "users.username=badge_no"],
  header: ["Missing headers", "staff=id,badge_no,password"],
  active: ["Status in use", "users=1"],
  "rename-user": ["Rename users", "old=new"],
  "rename-role": ["Rename roles", "old=new"],
}

export function OptionFields(): VNode {
  return (
    <>
      <details>
        <summary>Password hashes</summary>
        <p class="muted">
          Give one login that works today to have the recipe found, or state it. That password stays in this
          browser.
        </p>
        <div class="fields">
          <Field label="Known user" name="knownUser" hint="--known-user" />
          <Field label="Their password" name="knownPassword" type="password" hint="--known-password" />
        </div>
        <div class="fields">
          <Field
            label="Algorithm"
            name="algorithm"
            hint="--algorithm"
            options={{ "": "Not stated", ...Object.fromEntries(ALGORITHMS.map((name) => [name, name])) }}
          />
          <Field label="Iterations" name="iterations" hint="--iterations" />
          <Field label="Salt" name="salt" hint="--salt" placeholder="username+column" code />
          <Field label="Salt after the password" name="saltAfter" hint="--salt-after" code />
        </div>
        <Choice label="The passwords are not hashed" name="plainText" hint="--plain-text" />
      </details>
      <details>
        <summary>Tables, names and conflicts</summary>
        <div class="fields thirds">
          {Object.entries(PAIRS).map(([flag, [label = "", example]]) => (
            <Field
              key={flag}
              label={label}
              name={flag}
              hint={`--${flag}, one to a line`}
              placeholder={example}
              rows={2}
              code
            />
          ))}
          <Field label="Encoding" name="encoding" hint="--encoding" placeholder="windows-1252" code />
        </div>
        <Choice
          label="Leave out users who cannot be imported"
          name="skipInvalidUsers"
          hint="--skip-invalid-users"
        />
        <Choice
          label="Let shiro.ini remove stored rules that it does not list"
          name="replaceRules"
          hint="--replace-rules"
        />
      </details>
    </>
  )
}

export function optionsIn(values: Values): ImportOptions {
  const given = (name: string): string | undefined => values[name] || undefined
  const pairs = (flag: keyof typeof PAIRS): Record<string, string> =>
    Object.fromEntries(
      lines(values[flag]).map((line) => {
        const [, name, value] = /^([^=]+)=(.*)$/.exec(line) ?? []
        if (name === undefined) throw new Error(`${PAIRS[flag][0]}: write name=value, not "${line}".`)
        return [name, value ?? ""]
      }),
    )
  const { knownUser, knownPassword = "", iterations } = values
  return {
    encoding: given("encoding"),
    tables: pairs("table"),
    columns: pairs("column"),
    headers: Object.fromEntries(
      Object.entries(pairs("header")).map(([table, names]) => [table, names.split(/\s*,\s*/)]),
    ),
    active: pairs("active"),
    recipe: {
      algorithm: given("algorithm"),
      iterations: iterations ? Number(iterations) : undefined,
      salt: given("salt"),
      saltAfter: given("saltAfter"),
    },
    known: knownUser ? { username: knownUser, password: knownPassword } : undefined,
    plainText: Boolean(values.plainText),
    renameUsers: pairs("rename-user"),
    renameRoles: pairs("rename-role"),
    skipInvalidUsers: Boolean(values.skipInvalidUsers),
    replaceRules: Boolean(values.replaceRules),
  }
}
