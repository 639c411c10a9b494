import type { ComponentChildren, VNode } from "preact"
import type { Load } from "../hooks/use-load.ts"
import { Button } from "./button.tsx"
import { Icon, type IconName } from "./icon.tsx"

export type Tone = "good" | "bad" | "warn" | "plain"

export function Notice({ tone = "plain", children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <Icon name={tone === "good" ? "check" : "alert"} />
      <div>{children}</div>
    </div>
  )
}

interface EmptyProps {
  icon: IconName
  title: string
  children?: ComponentChildren
}

export function Empty({ icon, title, children }: EmptyProps): VNode {
  return (
    <div class="empty">
      <Icon name={icon} />
      <strong>{title}</strong>
      {children}
    </div>
  )
}

interface LoadedProps<Data> {
  load: Load<Data>
  children(data: Data): ComponentChildren
}

/** The loading and error states of anything that is fetched. */
export function Loaded<Data>({ load, children }: LoadedProps<Data>): VNode {
  if (load.error) {
    return (
      <div role="alert">
        <Empty icon="alert" title="This could not be loaded">
          <p>{load.error.message}</p>
          <Button onClick={load.reload}>Try again</Button>
        </Empty>
      </div>
    )
  }
  if (load.data === undefined) {
    return (
      <div class="skeleton" role="status" aria-label="Loading" aria-busy="true">
        <i />
        <i />
        <i />
      </div>
    )
  }
  return (
    <div class="loaded" aria-busy={load.isBusy}>
      {children(load.data)}
    </div>
  )
}
