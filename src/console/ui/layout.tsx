import type { ComponentChildren, VNode } from "preact"
import { useLayoutEffect } from "preact/hooks"
import { Brand, Icon } from "./icon.tsx"

interface Titled {
  title: string
  about?: ComponentChildren
  actions?: ComponentChildren
  children?: ComponentChildren
}

function useTitle(title: string): void {
  useLayoutEffect(() => {
    document.title = `${title} · Portcullis`
  }, [title])
}

/** A screen inside the console's frame. */
export function Screen({
  title,
  about,
  actions,
  back,
  children,
}: Titled & { back?: [string, string] }): VNode {
  useTitle(title)
  return (
    <>
      <header class="heading">
        <div>
          {back && (
            <a class="back" href={back[1]}>
              <Icon name="left" />
              {back[0]}
            </a>
          )}
          <h1>{title}</h1>
          {about && <p class="muted">{about}</p>}
        </div>
        <div class="actions">{actions}</div>
      </header>
      {children}
    </>
  )
}

/** A screen for someone who is not in yet: one card, with `actions` under it. */
export function Doorway({ title, about, actions, children }: Titled): VNode {
  useTitle(title)
  return (
    <main class="doorway">
      <Brand />
      <div class="card">
        <header>
          <h1>{title}</h1>
          {about && <p class="muted">{about}</p>}
        </header>
        {children}
      </div>
      <div class="actions">{actions}</div>
    </main>
  )
}

export function Card({ title, about, actions, children }: Partial<Titled>): VNode {
  return (
    <section class="card">
      {title && (
        <header class="heading">
          <div>
            <h2>{title}</h2>
            {about && <p class="muted">{about}</p>}
          </div>
          {actions && <div class="actions">{actions}</div>}
        </header>
      )}
      {children}
    </section>
  )
}

/** Names and their values. One with no value is left out. */
export function Facts({ of }: { of: Record<string, ComponentChildren> }): VNode {
  const given = Object.entries(of).filter(([, value]) => value)
  return (
    <dl class="facts">
      {given.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  )
}
