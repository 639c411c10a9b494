import type { RequestContext } from "../context.ts"
import { isSameMailbox } from "../login-names.ts"
import type { Profile } from "../types/user.ts"
import { hasherOf } from "./hooks.ts"
import { sealImportedHash } from "./imported-hashes.ts"

export interface UserEdit
  extends Partial<
    Pick<
      Profile,
      | "username"
      | "email"
      | "emailVerified"
      | "displayName"
      | "avatar"
      | "status"
      | "mustChangePassword"
      | "metadata"
    >
  > {
  password?: string
  passwordHash?: unknown
}

/** Whether an edit gives an address that is another mailbox, rather than none or a respelling. */
export function differs(edited: string | null | undefined, stored: string | null): boolean {
  return edited !== undefined && !isSameMailbox(edited ?? "", stored ?? "")
}

export function auditedFields(user: Profile & { roles?: string[] }): object {
  const { username, email, emailVerified, displayName, avatar, status, roles } = user
  return {
    ...{ username, email, emailVerified, displayName, avatar, status, roles },
    ...(user.mustChangePassword && { mustChangePassword: true }),
    ...(Object.keys(user.metadata).length > 0 && { metadata: user.metadata }),
  }
}

export async function storedPassword(
  ctx: RequestContext,
  userId: string,
  { password, passwordHash }: UserEdit,
): Promise<string | undefined> {
  if (password !== undefined) return hasherOf(ctx).hash(password)
  return passwordHash === undefined ? undefined : sealImportedHash(ctx, userId, passwordHash)
}
