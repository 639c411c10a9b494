import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { hasCode } from "../api/calls.ts"
import { useLeaveWarning } from "../hooks/use-leave-warning.ts"
import { Button } from "./button.tsx"
import { Form } from "./form.tsx"

interface SaveBarProps {
  /** What is unsaved. */
  summary: string
  onSave(): Promise<void>
  /** Drops the draft and reads what is stored now. */
  onDiscard(): void
}

/** Shown while there is a draft. After a conflict the draft stays on screen, so that nothing typed is lost. */
export function SaveBar({ summary, onSave, onDiscard }: SaveBarProps): VNode {
  const [isStale, setStale] = useState(false)
  useLeaveWarning(true)

  async function save(): Promise<void> {
    try {
      await onSave()
    } catch (error) {
      if (!hasCode(error, "conflict")) throw error
      setStale(true)
      throw new Error(`${(error as Error).message} Your changes were not saved.`)
    }
  }

  return (
    <Form
      class="save-bar"
      submit="Save changes"
      onSubmit={save}
      actions={<Button onClick={onDiscard}>{isStale ? "Discard and load the latest" : "Discard"}</Button>}
    >
      <strong>{summary}</strong>
    </Form>
  )
}
