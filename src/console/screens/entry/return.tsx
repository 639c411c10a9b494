import type { VNode } from "preact"
import { useLayoutEffect, useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { HOME, link } from "../../page.ts"
import { useInfo } from "../../viewer.ts"
import { noteReturn, wasJustSentBack } from "./round-trip.ts"
import { SignIn } from "./sign-in.tsx"

/** The sign-in page for someone who has a session: it leads on, to an address that the server has allowed. */
export function Return({ username }: { username: string }): VNode | null {
  const { next } = useInfo()
  const { route } = useLocation()
  const [wasRefused] = useState(() => next !== null && wasJustSentBack(next))

  useLayoutEffect(() => {
    if (!next) return route(HOME, true)
    if (wasRefused) return
    noteReturn(next)
    location.replace(next)
  }, [])

  if (!wasRefused) return null
  const notice = (
    <>
      That page needs a fresh sign-in. If it asks for a second factor, set one up in{" "}
      <a href={link("/account")}>your account</a>.
    </>
  )
  return <SignIn username={username} notice={notice} />
}
