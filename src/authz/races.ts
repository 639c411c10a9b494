import { PortcullisError, type Refusal } from "../errors.ts"

/** What a guard answers when the rows an edit was worked out from have changed. */
export const CHANGED_MEANWHILE = {
  code: "conflict",
  message: "Someone else changed this meanwhile. Load it again and repeat the edit.",
} satisfies Refusal

const TRIES = 8

/** Names what an edit must not overwrite unseen. If a later try finds it changed, the edit is refused. */
export type RelyOn = (read: unknown) => void

/** Runs a read, check and write again when it loses a race, so that it is always judged on what it overwrites. */
export async function retryingRaces<Result>(edit: (relyOn: RelyOn) => Promise<Result>): Promise<Result> {
  let firstRead: string | undefined
  const relyOn: RelyOn = (read) => {
    const text = JSON.stringify([read])
    firstRead ??= text
    if (text !== firstRead) throw new PortcullisError("conflict", CHANGED_MEANWHILE.message)
  }
  for (let tries = 1; ; tries++) {
    try {
      return await edit(relyOn)
    } catch (error) {
      const lostRace = error instanceof PortcullisError && error.cause === CHANGED_MEANWHILE
      if (!lostRace || tries === TRIES) throw error
    }
  }
}

/** `expected` holds the revisions named by If-Match, and is undefined when any will do. */
export function checkRevision(revision: string, expected: readonly string[] | undefined): void {
  if (expected && !expected.includes(revision)) {
    throw new PortcullisError("conflict", "If-Match names an older revision: someone else has changed this.")
  }
}

export function without(list: readonly string[], others: readonly string[]): string[] {
  const excluded = new Set(others)
  return list.filter((item) => !excluded.has(item))
}
