import { createElement, Fragment, type ReactElement, type ReactNode } from "react"
import type { Checks, OwnerOption } from "../client/types.ts"
import type { PermissionName, PermissionParts } from "../types/register.ts"
import { useSession } from "./provider.ts"

type One = PermissionName | PermissionParts

interface Tests {
  permission: One
  /** Every one of these. An empty list allows nothing. */
  all: readonly One[]
  /** At least one of these. */
  any: readonly One[]
}

type Only<Name extends keyof Tests> = Pick<Tests, Name> & { [Other in Exclude<keyof Tests, Name>]?: never }

/** A permission's name, `{ parts }`, `{ all }` or `{ any }`. */
export type Wanted = One | Only<"all"> | Only<"any">

export type CanProps = (Only<"permission"> | Only<"all"> | Only<"any">) &
  OwnerOption & {
    children?: ReactNode
    /** Shown to a guest, and to a user who lacks the permission. */
    fallback?: ReactNode
    /** Shown until the session is known. */
    loading?: ReactNode
  }

/**
 * Whether the user holds a permission. Undefined until the session is known, so that "not yet" is not "no".
 *
 * @example
 * const mayEdit = useCan({ parts: ["post", "edit", post.id] }, { owner: post.authorId })
 */
export function useCan(wanted: Wanted, options?: OwnerOption): boolean | undefined {
  const isList = typeof wanted === "object" && wanted !== null && ("all" in wanted || "any" in wanted)
  return useAnswer(isList ? wanted : { permission: wanted }, options)
}

/**
 * Shows its children to a user who holds a permission.
 *
 * @example
 * <Can permission="product:add" fallback={<p>Ask a manager.</p>}><AddProduct /></Can>
 */
export function Can({ children, fallback, loading, owner, ...tests }: CanProps): ReactElement {
  const allowed = useAnswer(tests, { owner })
  if (allowed === undefined) return createElement(Fragment, null, loading)
  // The keys stop React from handing the state of one branch to the other.
  return createElement(Fragment, { key: String(allowed) }, allowed ? children : fallback)
}

function useAnswer(tests: Partial<Tests>, options?: OwnerOption): boolean | undefined {
  const session = useSession()
  const allowed = decide(session, tests, options)
  return session.status === "signedIn" || session.status === "signedOut" ? allowed : undefined
}

function decide(checks: Checks, { permission, all, any }: Partial<Tests>, options?: OwnerOption): boolean {
  if ([permission, all, any].filter((test) => test !== undefined).length !== 1) {
    throw new TypeError("<Can> and useCan need exactly one of a permission, all and any.")
  }
  if (Array.isArray(permission)) {
    throw new TypeError(
      "An array could be a list or parts. Write all or any for a list, or { parts: [...] }.",
    )
  }
  if (all) return checks.canAll(all, options)
  if (any) return checks.canAny(any, options)
  return checks.can(permission as One, options)
}
