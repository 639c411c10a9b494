import { createContext } from "preact"
import { useContext } from "preact/hooks"
import { compilePermissions, type Permission } from "../shiro/index.ts"
import { client } from "./api/connection.ts"
import type { Info, Me } from "./api/routes.ts"
import { link } from "./page.ts"

/** Who is looking. `can` only decides which controls to show: the server decides what happens. */
export interface Viewer extends Me {
  can(permission: Permission): boolean
  canAsOwner(permission: Permission): boolean
  mayAssign(role: string): boolean
  reload(): Promise<void>
}

export const InfoContext = createContext({} as Info)
export const ViewerContext = createContext({} as Viewer)

export const useInfo = (): Info => useContext(InfoContext)
export const useViewer = (): Viewer => useContext(ViewerContext)

export function toViewer(me: Me, reload: Viewer["reload"]): Viewer {
  const held = compilePermissions(me.permissions)
  const heldAsOwner = compilePermissions(me.ownPermissions)
  return {
    ...me,
    can: (permission) => held.permits(permission),
    canAsOwner: (permission) => held.permits(permission) || heldAsOwner.permits(permission),
    mayAssign: (role) => held.permits(["sys", "role", "assign", role]),
    reload,
  }
}

/** Loads the page afresh, so that nothing the viewer saw stays in memory. */
export async function signOut(): Promise<void> {
  await client.logout()
  location.assign(link("/login"))
}
