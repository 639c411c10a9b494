import type { ComponentChildren, VNode } from "preact"
import { useState } from "preact/hooks"
import { Icon, type IconName } from "./icon.tsx"
import { toast } from "./toast.tsx"

interface ButtonProps {
  /** While a promise that it returns is pending the button is busy, and a rejection is shown. */
  onClick(): unknown
  kind?: "primary" | "danger" | "quiet" | "quiet danger"
  icon?: IconName
  /** The name that is read out, where the text alone does not say enough. */
  label?: string
  disabled?: boolean
  children?: ComponentChildren
}

export function Button({ onClick, kind, icon, label, disabled, children }: ButtonProps): VNode {
  const [isBusy, setBusy] = useState(false)

  function press(): void {
    const work = !isBusy && !disabled && onClick()
    if (!(work instanceof Promise)) return
    setBusy(true)
    work.catch((error: Error) => toast(error.message, "bad")).finally(() => setBusy(false))
  }

  // A natively disabled button would drop the keyboard's focus.
  return (
    <button
      type="button"
      class={`button ${kind ?? ""} ${children ? "" : "square"}`}
      aria-label={label}
      title={children ? undefined : label}
      aria-disabled={disabled}
      aria-busy={isBusy}
      onClick={press}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  )
}
