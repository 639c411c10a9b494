/** How long to measure for. */
export interface Effort {
  rounds: number
  /** Many short rounds put those that are compared close in time, which evens out a shared machine's noise. */
  loadRounds: number
  roundSeconds: number
  warmUpSeconds: number
  /** Of each kind, valid and not. */
  distinctTokens: number
  soakSeconds: number
  /** By a lone visitor. */
  visits: number
}

export const FULL: Effort = {
  rounds: 15,
  loadRounds: 45,
  roundSeconds: 0.4,
  warmUpSeconds: 3,
  distinctTokens: 1_000_000,
  soakSeconds: 600,
  visits: 100,
}

/** Enough to see that the benchmark works, and too little to publish. */
export const QUICK: Effort = {
  rounds: 3,
  loadRounds: 3,
  roundSeconds: 0.4,
  warmUpSeconds: 1,
  distinctTokens: 40_000,
  soakSeconds: 60,
  visits: 10,
}

export interface Findings {
  /** For `--json` and the table of targets. */
  figures: Record<string, number>
  /** Markdown, printed and also written between the docs' markers of the same name. */
  blocks: Record<string, string>
  /** Whole files for `--write-docs`, by path. */
  files?: Record<string, string>
  /** Broken promises, as opposed to missed speed targets. Any of these fails the run. */
  failures?: string[]
}

export type Part = (effort: Effort) => Promise<Findings>
