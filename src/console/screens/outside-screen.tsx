import type { VNode } from "preact"
import { useEffect, useRef } from "preact/hooks"
import type { Client } from "../../client/index.ts"
import { client } from "../api/connection.ts"
import { useLoad } from "../hooks/use-load.ts"
import { FACTS } from "../page.ts"
import { Screen } from "../ui/layout.tsx"
import { Loaded } from "../ui/states.tsx"

/** It may give back a function, which is called when the viewer leaves. */
type Mount = (element: HTMLElement, client: Client, facts: { prefix: string }) => unknown

/** The screen of a feature from outside the package, whose code is not in the console's bundle. */
export function OutsideScreen({ title, script }: { title: string; script: string }): VNode {
  const element = useRef<HTMLDivElement>(null)
  const mounted = useLoad(async () => {
    // First, so that `client.can` is up to date and the script is asked for with a live token.
    await client.load()
    const { default: mount }: { default?: Mount } = await import(FACTS.prefix + script)
    if (typeof mount !== "function") throw new Error(`The default export of ${script} is not a function.`)
    element.current?.replaceChildren()
    const unmount = element.current && (await mount(element.current, client, { prefix: FACTS.prefix }))
    const leave = (): void => void (typeof unmount === "function" && unmount())
    // The viewer may have left while it was mounting.
    if (!element.current) leave()
    return { leave }
  })
  useEffect(() => mounted.data?.leave, [mounted.data])

  return (
    <Screen title={title}>
      {!mounted.data && <Loaded load={mounted}>{() => null}</Loaded>}
      <div ref={element} class="loaded" />
    </Screen>
  )
}
