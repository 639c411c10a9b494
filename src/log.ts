type Level = "info" | "warn" | "error"

/** Writes one JSON line, so users' text cannot forge a second one. */
export function log(level: Level, event: string, fields: Record<string, unknown> = {}): void {
  console[level](JSON.stringify({ level, event, ...fields }))
}

/** What can safely be logged of an error: Drizzle puts bound values, hashes among them, in its messages. */
export function describeError(error: unknown, depth = 0): Record<string, unknown> {
  if (!(error instanceof Error)) return { name: typeof error }
  const cause = error.cause && depth < 3 ? describeError(error.cause, depth + 1) : undefined
  if ("params" in error) return { name: "QueryError", cause }
  return { name: error.name, message: error.message, stack: depth === 0 ? error.stack : undefined, cause }
}
