import { spawnSync } from "node:child_process"
import { existsSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { randomSecret } from "../saved-secrets.ts"
import { type Findings, readText, withLines } from "./files.ts"

/** Adds the local secrets and `settings` that are missing, and never changes one that is there. */
export function missingSecrets(
  project: string,
  env: string | undefined,
  names: string[],
  settings: Record<string, string> = {},
): Findings & { setupToken: string | undefined } {
  const path = secretsFile(project, env)
  const file = readText(path)
  const text = file?.text ?? ""

  const notes = names
    .filter((name) => sets(text, name, `[ \\t"']*$`))
    .map((name) => `${name} is empty in ${path}. Delete that line and run this again.`)
  const missing = [...names, ...Object.keys(settings)].filter((name) => !sets(text, name))
  const whole = withLines(
    file,
    missing.map((name) => `${name}=${settings[name] ?? randomSecret()}`),
  )
  const setupToken = lastSetupToken(whole)
  if (missing.length === 0) return { changes: [], notes, setupToken }
  return { changes: [{ path, text: whole, summary: missing.join(", "), mode: 0o600 }], notes, setupToken }
}

export function trackingNotes({ changes }: Findings): string[] {
  return changes
    .filter(({ path }) => gitWouldTrack(dirname(path), path))
    .map(({ path }) => `${path} holds secrets. Add it to .gitignore.`)
}

/** As wrangler reads it: quoted or bare, and the last of several. */
function lastSetupToken(text: string): string | undefined {
  const lines = /^\ufeff?[ \t]*(?:export[ \t]+)?SETUP_TOKEN[ \t]*[=:][ \t]*(?:(["'`])(.*?)\1|([^#\r\n]*))/gm
  const [, , quoted, bare] = [...text.matchAll(lines)].at(-1) ?? []
  return quoted ?? bare?.trim()
}

export function isSetLocally(project: string, env: string | undefined, name: string): boolean {
  return sets(readText(secretsFile(project, env))?.text ?? "", name)
}

function sets(text: string, name: string, value = ""): boolean {
  return new RegExp(`^[ \\t]*(export[ \\t]+)?${name}[ \\t]*[=:]${value}`, "m").test(text)
}

/** Wrangler reads the first of these that exists, so a new .dev.vars would hide a project's .env. */
function secretsFile(project: string, env: string | undefined): string {
  const names = [...(env ? [`.dev.vars.${env}`] : []), ".dev.vars", ".env.local", ".env"]
  return (
    names.map((name) => join(project, name)).find((path) => existsSync(path)) ?? join(project, ".dev.vars")
  )
}

function gitWouldTrack(project: string, path: string): boolean {
  return spawnSync("git", ["check-ignore", "--quiet", basename(path)], { cwd: project }).status === 1
}
