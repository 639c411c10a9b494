import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import { Icon } from "./icon.tsx"

interface Toast {
  text: string
  tone: "good" | "bad"
}

const SHOWN_MS = { good: 4000, bad: 10_000 }

let show: (toast: Toast) => void

/** Tells the outcome of an action, briefly. */
export function toast(text: string, tone: Toast["tone"] = "good"): void {
  show({ text, tone })
}

export function ToastHost(): VNode {
  const [shown, setShown] = useState<Toast | undefined>(undefined)
  show = setShown
  useEffect(() => {
    const timer = shown && setTimeout(() => setShown(undefined), SHOWN_MS[shown.tone])
    return () => clearTimeout(timer)
  }, [shown])

  return (
    <div role="status">
      {shown && (
        <p class="toast">
          <Icon name={shown.tone === "good" ? "check" : "alert"} />
          {shown.text}
        </p>
      )}
    </div>
  )
}
