import type { FunctionComponent, VNode } from "preact"
import { useEffect, useRef, useState } from "preact/hooks"
import { type EntryFormProps, type FormProps, Notice, useInfo } from "../../../console/kit.ts"

declare const turnstile: {
  render(container: HTMLElement, options: Record<string, unknown>): string
  reset(widget: string): void
  remove(widget: string): void
}

const SCRIPT = "https://challenges.cloudflare.com/turnstile/v0/api.js?render=explicit"

let loading: Promise<unknown> | undefined

function loadScript(): Promise<unknown> {
  loading ??= new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src: SCRIPT, onload, onerror }))
  })
  return loading
}

/** A form whose values include `turnstileToken`, where a site key is set. `action` ties the token to one route. */
export function ChallengedForm({
  Form,
  action,
  onSubmit,
  children,
  ...form
}: EntryFormProps & { Form: FunctionComponent<FormProps> }): VNode {
  const sitekey = useInfo().turnstileSiteKey
  const container = useRef<HTMLDivElement>(null)
  const widget = useRef("")
  const [isBlocked, setBlocked] = useState(false)

  useEffect(() => {
    if (!sitekey) return
    const options = { sitekey, action, size: "flexible", "response-field-name": "turnstileToken" }
    loadScript().then(
      () => {
        if (container.current) widget.current = turnstile.render(container.current, options)
      },
      () => setBlocked(true),
    )
    return () => {
      if (widget.current) turnstile.remove(widget.current)
      widget.current = ""
    }
  }, [sitekey, action])

  const submit: FormProps["onSubmit"] = async (values, element) => {
    if (sitekey && !values.turnstileToken)
      throw new Error("Wait for the browser check to finish, then try again.")
    try {
      await onSubmit(values, element)
    } finally {
      // A token works once, whatever the outcome.
      if (widget.current) turnstile.reset(widget.current)
    }
  }

  return (
    <Form {...form} onSubmit={submit}>
      {children}
      {sitekey && <div ref={container} />}
      {isBlocked && (
        <Notice tone="bad">The browser check could not be loaded. Reload the page to try again.</Notice>
      )}
    </Form>
  )
}
