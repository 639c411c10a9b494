/** Where something was read. */
export interface Place {
  file?: string
  line?: number
}

export interface Problem extends Place {
  message: string
}

/** What reading and checking found. Any error stops the import before its first write. */
export interface Findings {
  errors: Problem[]
  warnings: Problem[]
}

/** A fault that ends the reading of a file, or the import. Its message starts with the file and line. */
export class ImportError extends Error {
  override name = "ImportError"
  readonly problem: Problem

  constructor(place: Place, message: string) {
    const problem = problemAt(place, message)
    super(formatProblem(problem))
    this.problem = problem
  }
}

export function problemAt({ file, line }: Place, message: string): Problem {
  return { file, line, message }
}

/** Runs one step, and records its {@link ImportError} so that later steps still get their say. */
export function attempt<Result>(problems: Problem[], step: () => Result): Result | undefined {
  try {
    return step()
  } catch (error) {
    if (!(error instanceof ImportError)) throw error
    problems.push(error.problem)
    return undefined
  }
}

/** {@link attempt} for one user, whose fault is only a warning when invalid users are to be skipped. */
export function attemptUser(
  { errors, warnings }: Findings,
  skipInvalid: boolean | undefined,
  step: () => void,
): void {
  const faults: Problem[] = []
  attempt(skipInvalid ? faults : errors, step)
  for (const fault of faults) warnings.push({ ...fault, message: `user left out: ${fault.message}` })
}

export function formatPlace({ file, line }: Place): string {
  return line === undefined ? (file ?? "") : `${file}:${line}`
}

/** `users.csv:12: the cause`, on one line and safe to print in a terminal. */
export function formatProblem(problem: Problem): string {
  return printable(problem.file ? `${formatPlace(problem)}: ${problem.message}` : problem.message)
}

/** Shows a value from a file inside a message, cut to a readable length. */
export function quote(value: string): string {
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value)
}

/** Spells out the characters that could steer a terminal or hide text. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`)
}

/** `a, b, c and 4 more` */
export function listSome(items: string[], most = 8): string {
  const shown = items.slice(0, most).join(", ")
  return items.length > most ? `${shown} and ${items.length - most} more` : shown
}
