import { callService, type Send } from "../../../kit/portable.ts"
import type { ImportedUser, Policy, PolicyResult, UserResult } from "../protocol.ts"

export function sendPolicy(send: Send, policy: Policy, dryRun: boolean): Promise<PolicyResult> {
  const roles = policy.roles.map(
    ({ name, description, requiresMfa, inherits, permissions, ownPermissions }) => ({
      ...{ name, description, requiresMfa, inherits },
      permissions: permissions && [...new Set(permissions)],
      ownPermissions,
    }),
  )
  const permissions = policy.permissions.map(({ name, description }) => ({ name, description }))
  const rules = policy.rules?.map(({ pattern, chain, methods }) => ({ pattern, chain, methods }))
  return callService(send, "POST", "/admin/import/policy", { dryRun, roles, permissions, rules })
}

export async function sendUsers(send: Send, batch: ImportedUser[], dryRun: boolean): Promise<UserResult[]> {
  const users = batch.map(({ username, passwordHash, email, displayName, status, roles }) => {
    return { username, passwordHash, email, displayName, status, roles }
  })
  const { results } = await callService<{ results: UserResult[] }>(send, "POST", "/admin/import/users", {
    dryRun,
    users,
  })
  return results
}

export function fetchPolicy(send: Send): Promise<Policy> {
  return callService(send, "GET", "/admin/export")
}
