// One person's clicks, played in the same way on a driven clock inside workerd and in real time from Node.

export interface Visit {
  /** The pause before each click. */
  gapsMs: number[]
  headers: Record<string, string>
}

export interface Browser {
  click(headers: Record<string, string>): Promise<Response>
  pause(ms: number): Promise<unknown>
}

/** Gives how long each click took. */
export async function play({ gapsMs, headers: first }: Visit, { click, pause }: Browser): Promise<number[]> {
  const headers = { ...first }
  const waitsMs: number[] = []
  for (const gapMs of gapsMs) {
    await pause(gapMs)
    const sentAt = Date.now()
    const response = await click(headers)
    waitsMs.push(Date.now() - sentAt)
    const text = await response.text()
    if (!response.ok) throw new Error(`A click got ${response.status}: ${text}`)
    if (headers.Cookie) headers.Cookie = withCookies(headers.Cookie, response.headers.getSetCookie())
  }
  return waitsMs
}

function withCookies(header: string, lines: string[]): string {
  const pairs = [...header.split("; "), ...lines.map((line) => line.split(";", 1)[0] ?? "")]
  return [...new Map(pairs.map((pair) => [pair.split("=", 1)[0], pair])).values()].join("; ")
}
