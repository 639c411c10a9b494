import { getWithRevision } from "./client.ts"

export const differ = (one: unknown, other: unknown): boolean => JSON.stringify(one) !== JSON.stringify(other)

/** Compares the fields about to be written with how they were when shown, and gives the revision it saw, if any. */
export async function refuseIfChanged(
  path: string,
  shown: object,
  fields: string[],
  onStale: () => void,
): Promise<string | undefined> {
  const { data: stored, revision } = await getWithRevision<object>(path)
  if (!fields.some((field) => differ(Reflect.get(stored, field), Reflect.get(shown, field)))) return revision
  onStale()
  throw new Error("Someone else has just changed this, so nothing was saved. Cancel to see their change.")
}
