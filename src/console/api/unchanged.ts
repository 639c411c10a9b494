import { api } from "./client.ts"

export const differ = (one: unknown, other: unknown): boolean => JSON.stringify(one) !== JSON.stringify(other)

/** For records that have no revision: compares the fields about to be written with how they were when shown. */
export async function refuseIfChanged(
  path: string,
  shown: object,
  fields: string[],
  onStale: () => void,
): Promise<void> {
  const stored = await api.get<object>(path)
  if (!fields.some((field) => differ(Reflect.get(stored, field), Reflect.get(shown, field)))) return
  onStale()
  throw new Error("Someone else has just changed this, so nothing was saved. Cancel to see their change.")
}
