// Where a feature may add to the console. Each fills these from its own console/index.tsx.
import type { ComponentChildren, FunctionComponent, VNode } from "preact"
import type { Rule, UserWithRoles } from "../generated/api.ts"
import type { Info, Input, Page, Stats } from "./api/routes.ts"
import { FACTS } from "./page.ts"
import type { FormProps } from "./ui/form.tsx"
import type { IconName } from "./ui/icon.tsx"

export interface ScreenEntry {
  path: string
  title: string
  icon: IconName
  /** The heading it is listed under in the menu. */
  group?: string
  /** The permission without which it is hidden. */
  needs?: string
  view(): VNode
  /** The screen at `<path>/<id>`. */
  detail?(props: { id: string }): VNode
}

export interface PermissionRow {
  name: string
  description?: string | null
}

export interface UserProps {
  user: UserWithRoles
  mayEdit: boolean
  /** Goes up each time the page changes the user. As a key, it has a panel read again. */
  changes: number
  onChange(): void
}

/** Each place, with the props that its components are given. */
interface Places {
  /** At the foot of the menu. */
  menuLink: object
  /** Under the sign-in form. */
  signInLink: object
  /** For a viewer whom a role obliges to set up a second factor. */
  enrolment: { onDone(): unknown }
  /** On "My account": in the profile, beside it, and at the end. */
  profileAction: object
  accountCard: object
  accountPanel: object
  /** In the heading of the list of users. */
  usersAction: { onChange(): void }
  /** On a user's page: in the heading, in "Access", above the sessions, and at the end. */
  userAction: UserProps
  userAccessAction: UserProps
  userAccessPanel: UserProps
  userPanel: UserProps
  /** Under the rules. `draft` is there while they have unsaved edits. */
  rulesPanel: { draft?: Rule[] }
}

export interface EntryFormProps extends FormProps {
  /** What the form does, such as `login` or `register`. */
  action: string
}

type Components = { [Name in keyof Places]?: FunctionComponent<Places[Name]> }

export interface Contribution extends Components {
  /** The feature's name on the server. Nothing here shows unless that feature is on. */
  feature: string
  /** `before` is the path of the screen that it precedes in the menu. */
  screens?: (ScreenEntry & { before: string })[]
  /** Screens that need no session, by path. `token` is the one in the link that was opened. */
  openScreens?: Record<string, (props: { token: string }) => VNode>
  /** Wraps each form that a stranger can send, sign-in among them. What it adds is sent with the form's values. */
  entryForm?: FunctionComponent<EntryFormProps & { Form: FunctionComponent<FormProps> }>
  /** Whether signing in takes what `entryForm` adds, and so cannot be done on the visitor's behalf. */
  needsEntryForm?(info: Info): boolean
  /** What a user who has just registered must do before they can sign in. */
  afterRegistering?(info: Info): { title: string; about: string } | undefined
  /** For "Health" on the overview. */
  healthFacts?(stats: Stats, info: Info): Record<string, ComponentChildren>
  /** The grid's rows. Without it, the grid shows the permissions that its roles grant. */
  listPermissions?(query: NonNullable<Input<"GET /admin/roles">["query"]>): Promise<Page<PermissionRow>>
  /** For the audit log's filter: a label by the start of an action's name. */
  auditActions?: Record<string, string>
}

let active: readonly Contribution[] = []

/** Called once, before the first render. Features import this file, so it cannot import them. */
export function activate(all: readonly Contribution[]): void {
  active = all.filter(({ feature }) => FACTS.features.includes(feature))
}

/** What the features that are on give for one member, in the order of their folders' names. */
export function contributed<Member extends keyof Contribution>(
  member: Member,
): NonNullable<Contribution[Member]>[] {
  return active
    .map((contribution) => contribution[member])
    .filter((given): given is NonNullable<typeof given> => given !== undefined)
}

export function place<Name extends keyof Places>(name: Name, props: Places[Name]): VNode[] {
  const components = contributed(name) as FunctionComponent<object>[]
  return components.map((Component, position) => <Component key={position} {...props} />)
}
