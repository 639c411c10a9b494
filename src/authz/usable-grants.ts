import type { AuthorizationInfo } from "./authorization-info.ts"
import { listGrants } from "./grants.ts"
import type { KnownSubject } from "./subject.ts"

export interface UsableGrants {
  permissions: string[]
  ownPermissions: string[]
}

/** The grants that a caller can use. For an API key: those on its list or its owner's that the other side covers. */
export function usableGrants(subject: KnownSubject, { grants, principal }: AuthorizationInfo): UsableGrants {
  const { permissions, ownPermissions } = listGrants(grants.parts)
  const onKey = principal?.apiKey?.permissions
  if (!onKey) return { permissions, ownPermissions }
  const withKey = (held: string[]): string[] => [...new Set([...held, ...onKey])]
  return {
    permissions: withKey(permissions).filter((grant) => subject.can(grant)),
    ownPermissions: withKey(ownPermissions).filter(
      (grant) => subject.can(grant, { owner: subject.id }) && !subject.can(grant),
    ),
  }
}
