import { FACTS } from "../page.ts"
import { type Contribution, contributed, type ScreenEntry } from "../places.tsx"
import { Account } from "./account/account.tsx"
import { AuditLog } from "./audit/audit-log.tsx"
import { Register } from "./entry/register.tsx"
import { Setup } from "./entry/setup.tsx"
import { OutsideScreen } from "./outside-screen.tsx"
import { Grid } from "./roles/grid.tsx"
import { RoleDetail } from "./roles/role-detail.tsx"
import { RoleList } from "./roles/role-list.tsx"
import { Rules } from "./rules/rules.tsx"
import { Sessions } from "./sessions.tsx"
import { UserDetail } from "./users/user-detail.tsx"
import { UserList } from "./users/user-list.tsx"

// biome-ignore format: a table reads best with one row to a line
const CORE_SCREENS: readonly ScreenEntry[] = [
  { group: "People", path: "/users", title: "Users", icon: "user", needs: "sys:user:list", view: UserList, detail: UserDetail },
  { group: "People", path: "/sessions", title: "Sessions", icon: "device", needs: "sys:session:list", view: Sessions },

  { group: "Access", path: "/roles", title: "Roles", icon: "shield", needs: "sys:role:list", view: RoleList, detail: RoleDetail },
  { group: "Access", path: "/grid", title: "Grid", icon: "grid", needs: "sys:role:list", view: Grid },
  { group: "Access", path: "/rules", title: "Rules", icon: "rules", needs: "sys:rule:list", view: Rules },

  { group: "System", path: "/audit", title: "Audit log", icon: "clock", needs: "sys:audit:list", view: AuditLog },

  { group: "You", path: "/account", title: "My account", icon: "user", view: Account },
]

/** In the menu's order. The console opens at the first that the viewer may see. */
export function listScreens(): ScreenEntry[] {
  const screens = [...CORE_SCREENS]
  const outside = FACTS.screens.map(({ path, title, needs, script }) => ({
    ...({ path, title, needs, group: "More", icon: "tag", before: "/account" } as const),
    view: () => <OutsideScreen title={title} script={script} />,
  }))
  for (const screen of [...contributed("screens").flat(), ...outside]) {
    if (screens.some(({ path }) => path === screen.path) || isOpenPath(screen.path)) {
      console.error(`The screen "${screen.title}" is left out: the console already has ${screen.path}.`)
    } else {
      screens.splice(
        screens.findIndex(({ path }) => path === screen.before),
        0,
        screen,
      )
    }
  }
  return screens
}

/** The screens that need no session, by path. */
export function openScreens(): NonNullable<Contribution["openScreens"]> {
  return Object.assign({ "/setup": Setup, "/register": Register }, ...contributed("openScreens"))
}

function isOpenPath(path: string): boolean {
  return path === "/login" || path in openScreens()
}
