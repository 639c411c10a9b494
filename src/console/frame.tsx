import type { VNode } from "preact"
import { useErrorBoundary, useLayoutEffect, useRef, useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { HOME, link } from "./page.ts"
import { place, type ScreenEntry } from "./places.tsx"
import { listScreens } from "./screens/index.tsx"
import { Button } from "./ui/button.tsx"
import { DialogHost } from "./ui/dialog.tsx"
import { Brand, Icon } from "./ui/icon.tsx"
import { Card, Screen } from "./ui/layout.tsx"
import { Empty } from "./ui/states.tsx"
import { Person } from "./ui/values.tsx"
import { signOut, useViewer } from "./viewer.ts"

/** The menu, and beside it the screen that the address names. */
export function Frame(): VNode {
  const viewer = useViewer()
  const { path, route } = useLocation()
  const [, section = "", id] = path.slice(HOME.length).match(/^(\/[^/]+)(?:\/(.+))?$/) ?? []
  const [screens] = useState(listScreens)
  const allowed = screens.filter(({ needs }) => !needs || viewer.can(needs))
  const current = allowed.find((screen) => screen.path === section)
  const main = useRef<HTMLElement>(null)
  const shownPath = useRef(path)

  useLayoutEffect(() => {
    if (!section && !current) route(link(allowed[0]?.path ?? ""), true)
    if (shownPath.current === path) return
    shownPath.current = path
    main.current?.focus()
    scrollTo(0, 0)
    // Rights can change at any time. If this read fails, so will the screen's own, which says why.
    viewer.reload().catch(() => {})
  }, [path])

  return (
    <div class="frame">
      <button type="button" class="button skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <Menu key={path} screens={allowed} current={current} />
      <main ref={main} tabIndex={-1}>
        <Content
          key={path}
          screen={current}
          id={id}
          exists={screens.some((screen) => screen.path === section)}
        />
      </main>
      <DialogHost />
    </div>
  )
}

function Content({ screen, id, exists }: { screen?: ScreenEntry; id?: string; exists: boolean }): VNode {
  const [fault] = useErrorBoundary(reportError)
  if (fault) return <DeadEnd title="Something went wrong" text={String(fault)} />
  if (screen && !id) return <screen.view />
  if (screen?.detail && id) return <screen.detail id={decodeURIComponent(id)} />
  if (exists && !screen)
    return <DeadEnd title="Not allowed" text="None of your roles lets you see this page." />
  return <DeadEnd title="Not found" text="There is no page at this address." />
}

function DeadEnd({ title, text }: { title: string; text: string }): VNode {
  return (
    <Screen title={title}>
      <Card>
        <Empty icon="alert" title={text}>
          <a href={HOME}>Go to the start</a>
        </Empty>
      </Card>
    </Screen>
  )
}

function Menu({ screens, current }: { screens: ScreenEntry[]; current?: ScreenEntry }): VNode {
  const { user } = useViewer()
  const [isOpen, setOpen] = useState(false)
  return (
    <header class="sidebar">
      <div class="masthead">
        <Brand />
        <button
          type="button"
          class="button quiet square"
          aria-label="Menu"
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          <Icon name={isOpen ? "cross" : "menu"} />
        </button>
      </div>
      <nav aria-label="Console">
        {screens.map((screen, position) => [
          screen.group !== screens[position - 1]?.group && <p>{screen.group}</p>,
          <a key={screen.path} href={link(screen.path)} aria-current={screen === current && "page"}>
            <Icon name={screen.icon} />
            {screen.title}
          </a>,
        ])}
        {place("menuLink", {})}
      </nav>
      <div class="viewer">
        <Person user={user} href={link("/account")} />
        <Button kind="quiet" icon="leave" label="Sign out" onClick={signOut} />
      </div>
    </header>
  )
}
