import type { Exchanged } from "../../client/index.ts"

export const differ = (one: unknown, other: unknown): boolean => JSON.stringify(one) !== JSON.stringify(other)

/** Compares the fields about to be written with how they were when shown, and gives the ETag it saw, if any. */
export function refuseIfChanged(
  { data: stored, etag }: Exchanged<object>,
  shown: object,
  fields: string[],
  onStale: () => void,
): string | undefined {
  if (!fields.some((field) => differ(Reflect.get(stored, field), Reflect.get(shown, field)))) return etag
  onStale()
  throw new Error("Someone else has just changed this, so nothing was saved. Cancel to see their change.")
}
