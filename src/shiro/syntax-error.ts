/** Thrown for every permission, pattern, chain or INI text that cannot be read. The message names the cause. */
export class ShiroSyntaxError extends Error {
  override readonly name = "ShiroSyntaxError"
  /** For INI text, the line (from 1) on which the faulty entry starts. The message does not repeat it. */
  readonly line?: number

  constructor(message: string, line?: number) {
    super(message)
    if (line !== undefined) this.line = line
  }
}
