import { useLayoutEffect } from "preact/hooks"

/** Asks before a link or the closing of the tab throws unfinished work away. */
export function useLeaveWarning(isUnfinished: boolean): void {
  useLayoutEffect(() => {
    if (!isUnfinished) return
    const listening = new AbortController()
    const options = { capture: true, signal: listening.signal }
    const askFirst = (event: MouseEvent): void => {
      const leaves = (event.target as Element).closest("a[href^='/']") && !event.ctrlKey && !event.metaKey
      if (!leaves || confirm("Leave this page? What you have not saved will be lost.")) return
      event.preventDefault()
      event.stopPropagation()
    }
    addEventListener("click", askFirst, options)
    addEventListener("beforeunload", (event) => event.preventDefault(), options)
    return () => listening.abort()
  }, [isUnfinished])
}
