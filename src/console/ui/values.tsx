// How the things that many screens mention are shown.
import type { ComponentChildren, VNode } from "preact"
import type { User as Profile } from "../../generated/api.ts"
import { exactTime, fromNow } from "../format.ts"
import { download, roleLink, userLink } from "../page.ts"
import { useViewer } from "../viewer.ts"
import { Button } from "./button.tsx"
import { Icon } from "./icon.tsx"
import type { Tone } from "./states.tsx"
import { toast } from "./toast.tsx"

export function Badge({ tone = "plain", children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>
}

export function OnOff({ isOn }: { isOn: boolean }): VNode {
  return isOn ? <Badge tone="good">On</Badge> : <Badge>Off</Badge>
}

export function Address({ email, isVerified }: { email: string | null; isVerified: boolean }): VNode {
  if (!email) return <span class="muted">None</span>
  return (
    <span class="chips">
      {email}
      {isVerified ? <Badge tone="good">Verified</Badge> : <Badge tone="warn">Unverified</Badge>}
    </span>
  )
}

export function When({ at }: { at: string | null }): VNode {
  if (!at) return <span class="muted">Never</span>
  return (
    <time dateTime={at} title={exactTime(at)}>
      {fromNow(at)}
    </time>
  )
}

export function Person({ user, href }: { user: Profile; href: string }): VNode {
  const [initial] = new Intl.Segmenter().segment(user.displayName || user.username)
  return (
    <a class="person" href={href}>
      <span class="avatar" aria-hidden="true">
        {initial?.segment.toUpperCase()}
      </span>
      <span>
        <strong>{user.username}</strong>
        {user.displayName && <span class="hint">{user.displayName}</span>}
      </span>
    </a>
  )
}

export function UserName({ id, name }: { id: string | null; name: string }): VNode {
  const mayOpen = useViewer().can("sys:user:list") && id
  return mayOpen ? <a href={userLink(id)}>{name}</a> : <span>{name}</span>
}

function RoleName({ name }: { name: string }): VNode {
  return (
    <a class="chip" href={useViewer().can("sys:role:list") ? roleLink(name) : undefined}>
      {name}
    </a>
  )
}

function Some({ of, most, show }: { of: string[]; most: number; show(text: string): VNode }): VNode {
  return (
    <span class="chips">
      {of.slice(0, most).map(show)}
      {of.length > most && <span class="muted">+{(of.length - most).toLocaleString()} more</span>}
      {of.length === 0 && <span class="muted">None</span>}
    </span>
  )
}

export function RoleNames({ names, most = 4 }: { names: string[]; most?: number }): VNode {
  return <Some of={names} most={most} show={(name) => <RoleName name={name} />} />
}

export function Codes({ of, most = 3 }: { of: string[]; most?: number }): VNode {
  return <Some of={of} most={most} show={(text) => <code>{text}</code>} />
}

/** From a role that is held down to the one that counts. */
export function RoleChain({ roles }: { roles: string[] }): VNode {
  return (
    <span class="chips">
      {roles.map((name, step) => [step > 0 && <Icon name="right" />, <RoleName key={name} name={name} />])}
    </span>
  )
}

export function GrantName({ permission, own }: Grant): VNode {
  return (
    <span class="chips">
      <code>{permission}</code>
      {own && <Badge tone="warn">Own only</Badge>}
    </span>
  )
}

/** Something that is shown once. With `file`, it can be saved under that name too. */
export function Secret({ text, file }: { text: string; file?: string }): VNode {
  async function copy(): Promise<void> {
    if (!isSecureContext) throw new Error("Copying needs HTTPS. Select the text instead.")
    await navigator.clipboard.writeText(text)
    toast("Copied")
  }
  return (
    <div class="secret">
      <pre>{text}</pre>
      <div class="actions">
        <Button onClick={copy}>Copy</Button>
        {file && <Button onClick={() => download(file, "text/plain", `${text}\n`)}>Download</Button>}
      </div>
    </div>
  )
}

export interface Grant {
  permission: string
  /** Only on what the holder owns. */
  own: boolean
}
