import Papa from "papaparse"
import {
  type Action,
  formatProblem,
  type Plan,
  type Prepared,
  type Progress,
  summarise,
} from "../importer/index.ts"
import { listSome, printable } from "../importer/problems.ts"

const marks = { created: "+", changed: "~", skipped: "=" }
const usualLines = 50

/** Warnings and errors go to standard error; what the files say about the system goes to standard output. */
export function printFindings({ warnings, errors, recipes, loginUrl }: Prepared, verbose: boolean): void {
  for (const line of some(warnings, verbose, (problem) => `warning: ${formatProblem(problem)}`))
    console.error(line)
  for (const line of some(errors, verbose, (problem) => `error: ${formatProblem(problem)}`))
    console.error(line)
  for (const recipe of recipes) console.log(printable(`Hash recipe: ${recipe}`))
  if (loginUrl) console.log(printable(`To send browsers to your login page, set LOGIN_URL to ${loginUrl}`))
}

export function printActions(plan: Plan, verbose: boolean): void {
  for (const [kind, actions] of Object.entries(summarise(plan))) {
    const describe = ({ outcome, name, details }: Action): string =>
      [
        `${marks[outcome]} ${kind.slice(0, -1)} ${name}`,
        ...some(details, verbose, (detail) => `    ${detail}`),
      ]
        .map(printable)
        .join("\n")
    // What changes is what needs a look, so it must not be the part that is cut off. Rules keep their order.
    const rank = ({ outcome }: Action): number => ["changed", "created", "skipped"].indexOf(outcome)
    const ordered = kind === "rules" ? actions : actions.toSorted((one, other) => rank(one) - rank(other))
    for (const text of some(ordered, verbose, describe)) console.log(text)
  }
}

export function printTotals(plan: Plan): void {
  for (const [kind, actions] of Object.entries(summarise(plan))) {
    const count = (outcome: string): number => actions.filter((action) => action.outcome === outcome).length
    const counts = Object.keys(marks).map((outcome) => `${count(outcome)} ${outcome}`)
    if (actions.length > 0) console.log(`${kind}: ${counts.join(", ")}`)
  }
  const existing = plan.users.filter((_, index) => plan.results[index]?.outcome === "skipped")
  const names = listSome(existing.map(({ username }) => username))
  if (names) console.log(printable(`These accounts exist, and keep their passwords and roles: ${names}`))
}

/** One line that is rewritten on a terminal, and a line for every 10,000 users in a log. */
export function printProgress({ phase, done, total }: Progress): void {
  const line = `${phase === "checking" ? "Checked" : "Imported"} ${done} of ${total} users`
  if (process.stderr.isTTY) process.stderr.write(`\r${line}${done === total ? "\n" : ""}`)
  else if (done === total || done % 10_000 === 0) console.error(line)
}

/** For the app's own tables, which still hold the old ids. */
export function formatIdMap({ users, results }: Plan): string {
  const data = users.map(({ sourceId, username }, index) => [
    sourceId,
    username,
    results[index]?.id,
    results[index]?.outcome,
  ])
  // A leading minus is left alone in a number: old ids can be negative.
  const escapeFormulae = /^(?!-\d+$)[=+\-@\t\r]/
  return `${Papa.unparse({ fields: ["old_id", "username", "id", "outcome"], data }, { escapeFormulae, newline: "\n" })}\n`
}

function some<Item>(items: Item[], verbose: boolean, format: (item: Item) => string): string[] {
  if (verbose || items.length <= usualLines) return items.map(format)
  return [
    ...items.slice(0, usualLines).map(format),
    `  … and ${items.length - usualLines} more (--verbose lists them)`,
  ]
}
