import type { VNode } from "preact"
import type { IconName } from "../ui/icon.tsx"
import { Account } from "./account/account.tsx"
import { AuditLog } from "./audit/audit-log.tsx"
import { Explain } from "./explain/explain.tsx"
import { Import } from "./import/import.tsx"
import { Overview } from "./overview/overview.tsx"
import { Catalogue } from "./roles/catalogue.tsx"
import { Grid } from "./roles/grid.tsx"
import { RoleDetail } from "./roles/role-detail.tsx"
import { RoleList } from "./roles/role-list.tsx"
import { Routes } from "./rules/routes.tsx"
import { Rules } from "./rules/rules.tsx"
import { Sessions } from "./sessions.tsx"
import { SigningKeys } from "./signing-keys.tsx"
import { UserDetail } from "./users/user-detail.tsx"
import { UserList } from "./users/user-list.tsx"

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

/** In the menu's order. The console opens at the first that the viewer may see. */
// biome-ignore format: a table reads best with one row to a line
export const SCREENS: readonly ScreenEntry[] = [
  { path: "", title: "Overview", icon: "overview", needs: "sys:audit:list", view: Overview },

  { group: "People", path: "/users", title: "Users", icon: "user", needs: "sys:user:list", view: UserList, detail: UserDetail },
  { group: "People", path: "/sessions", title: "Sessions", icon: "device", needs: "sys:session:list", view: Sessions },

  { group: "Access", path: "/roles", title: "Roles", icon: "shield", needs: "sys:role:list", view: RoleList, detail: RoleDetail },
  { group: "Access", path: "/grid", title: "Grid", icon: "grid", needs: "sys:role:list", view: Grid },
  { group: "Access", path: "/permissions", title: "Permissions", icon: "tag", needs: "sys:permission:list", view: Catalogue },
  { group: "Access", path: "/rules", title: "Rules", icon: "rules", needs: "sys:rule:list", view: Rules },
  { group: "Access", path: "/routes", title: "Routes", icon: "route", needs: "sys:rule:list", view: Routes },
  { group: "Access", path: "/explain", title: "Explain", icon: "question", needs: "sys:user:list", view: Explain },

  { group: "System", path: "/audit", title: "Audit log", icon: "clock", needs: "sys:audit:list", view: AuditLog },
  { group: "System", path: "/import", title: "Import", icon: "upload", needs: "sys:user:add", view: Import },
  { group: "System", path: "/signing-keys", title: "Signing keys", icon: "key", needs: "sys:key:list", view: SigningKeys },

  { group: "You", path: "/account", title: "My account", icon: "user", view: Account },
]
