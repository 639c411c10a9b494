import type { ComponentChildren, FunctionComponent, VNode } from "preact"
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { Button } from "./button.tsx"
import { type FormProps, Form as PlainForm } from "./form.tsx"
import { toast } from "./toast.tsx"

interface Dialog extends Partial<Pick<FormProps, "onSubmit" | "submit" | "danger">> {
  title: string
  text?: string
  content?: ComponentChildren
  /** Said once `onSubmit` has succeeded. */
  done?: string
}

let show: (dialog: Dialog) => void
let opened = 0

/** Shows a modal form. It stays open, with the reason, if `onSubmit` throws. */
export function openDialog(dialog: Dialog): void {
  opened += 1
  show(dialog)
}

export function DialogHost(): VNode | null {
  const [dialog, setDialog] = useState<Dialog | undefined>(undefined)
  show = setDialog
  useLayoutEffect(() => setDialog(undefined), [useLocation().path])
  if (!dialog) return null
  // By the time one closes, its `onSubmit` may have opened the next.
  const forget = (): void => setDialog((shown) => (shown === dialog ? undefined : shown))
  return <Modal key={opened} {...dialog} onClose={forget} />
}

export function Modal({
  title,
  text,
  content,
  done,
  onSubmit,
  onClose,
  Form = PlainForm,
  ...form
}: Dialog & { onClose(): void; Form?: FunctionComponent<FormProps> }): VNode {
  const element = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  const close = (): void => element.current?.close()
  useLayoutEffect(() => {
    element.current?.showModal()
    // A stray Enter must not confirm something that cannot be undone.
    if (form.danger && !content) element.current?.querySelector<HTMLElement>("[type=button]")?.focus()
    return close
  }, [])

  return (
    <dialog ref={element} aria-labelledby={titleId} onClose={onClose}>
      <h2 id={titleId}>{title}</h2>
      {text && <p class="muted">{text}</p>}
      <Form
        {...form}
        actions={<Button onClick={close}>{form.submit ? "Cancel" : "Close"}</Button>}
        onSubmit={async (...given) => {
          await onSubmit?.(...given)
          close()
          if (done) toast(done)
        }}
      >
        {content}
      </Form>
    </dialog>
  )
}
