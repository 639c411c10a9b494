import { spawnSync } from "node:child_process"
import { existsSync } from "node:fs"
import { basename, join } from "node:path"
import { randomSecret } from "../saved-secrets.ts"
import { type Findings, readText } from "./files.ts"

/** Adds the local secrets that are missing, and never changes one that is there. */
export function missingSecrets(project: string, env: string | undefined, names: string[]): Findings {
  const path = secretsFile(project, env)
  const { mark = "", text = "", lineBreak = "\n" } = readText(path) ?? {}

  const notes = names
    .filter((name) => sets(text, name, `[ \\t"']*$`))
    .map((name) => `${name} is empty in ${path}. Delete that line and run this again.`)
  const missing = names.filter((name) => !sets(text, name))
  if (missing.length === 0) return { changes: [], notes }

  if (gitWouldTrack(project, path)) notes.push(`${path} holds secrets. Add it to .gitignore.`)
  const gap = text === "" || text.endsWith("\n") ? "" : lineBreak
  const lines = missing.map((name) => `${name}=${randomSecret()}${lineBreak}`).join("")
  return {
    changes: [{ path, text: mark + text + gap + lines, summary: missing.join(", "), mode: 0o600 }],
    notes,
  }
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
