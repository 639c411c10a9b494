// An app may want more than this session has, such as a fresh sign-in or a second factor, and send the visitor
// straight back. Remembering the last return keeps that from becoming a loop.

const LAST_RETURN = "portcullis:lastReturn"
const LOOP_MS = 10_000

export function noteReturn(address: string): void {
  sessionStorage.setItem(LAST_RETURN, JSON.stringify({ address, at: Date.now() }))
}

export function forgetReturn(): void {
  sessionStorage.removeItem(LAST_RETURN)
}

export function wasJustSentBack(address: string): boolean {
  const last = JSON.parse(sessionStorage.getItem(LAST_RETURN) ?? "{}")
  return last.address === address && Date.now() - last.at < LOOP_MS
}
