import type { VNode } from "preact"
import { link } from "../../page.ts"
import { Doorway } from "../../ui/layout.tsx"
import { useInfo } from "../../viewer.ts"

/** Its target makes it load the page afresh, since what the console knew when it opened may have changed. */
export function SignInLink({ text = "Back to sign-in", isButton = false }): VNode {
  return (
    <a
      class={isButton ? "button primary" : undefined}
      href={link("/login", { next: useInfo().next })}
      target="_top"
    >
      {text}
    </a>
  )
}

export function Finished({ title, about }: { title: string; about: string }): VNode {
  return (
    <Doorway title={title} about={about}>
      <SignInLink text="Continue" isButton />
    </Doorway>
  )
}
