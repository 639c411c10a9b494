const CAUSE_DEPTH = 3

/** A copy of what the app's own code threw, fit for the log: its message may quote the secret it was given. */
export function redact(thrown: unknown, secret: string, depth = 0): Error {
  const { name = "Error", message = thrown, code, cause } = Object(thrown) as Record<string, unknown>
  const spellings = [secret, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)]
  const text = spellings.reduce(
    (text, spelling) => text.replaceAll(spelling, "[redacted]"),
    [code, message].filter((part) => typeof part === "string").join(": "),
  )
  const error = new Error(
    text,
    cause && depth < CAUSE_DEPTH ? { cause: redact(cause, secret, depth + 1) } : {},
  )
  return Object.assign(error, { name: String(name) })
}
