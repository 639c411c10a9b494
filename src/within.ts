/** What the work gives, or null if that takes longer than `ms`. The work itself goes on. */
export async function withinMs<Value>(ms: number, work: Promise<Value>): Promise<Value | null> {
  let timer: ReturnType<typeof setTimeout> | undefined
  try {
    return await Promise.race([work, new Promise<null>((resolve) => (timer = setTimeout(resolve, ms, null)))])
  } finally {
    clearTimeout(timer)
  }
}

/** By workerd's own timer where there is one, which the fake timers of an app's tests leave running. */
export function pause(ms: number): Promise<void> {
  return typeof scheduler === "object"
    ? scheduler.wait(ms)
    : new Promise((resolve) => setTimeout(resolve, ms))
}
