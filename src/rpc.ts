import { WorkerEntrypoint } from "cloudflare:workers"
import { contextOf, type Portcullis } from "./assemble.ts"
import { type Caller, identify } from "./authn/caller.ts"
import type { CheckOptions } from "./authz/subject.ts"
import type { ErrorCode } from "./errors.ts"
import { withoutBearer } from "./filters/token-sources.ts"
import type { Permission, PermissionParts } from "./types/register.ts"

export type Authentication =
  | {
      authenticated: true
      id: string
      username: string
      roles: string[]
      usedMfa: boolean
      apiKeyId: string | null
    }
  | { authenticated: false; code: ErrorCode }

export interface TokenOptions {
  /** Reads D1, so that a revocation holds at once. */
  fresh?: boolean
  /** The token is the value of the `portcullis_access` cookie. Checking a write for CSRF is up to the caller. */
  cookie?: boolean
}

/** What another Worker sees through its service binding. Both methods throw if storage cannot be reached. */
export interface PortcullisService {
  /** Takes an access token or API key, bare or as an Authorization header. A remembered session does not count. */
  authenticate(token: string | null | undefined, options?: TokenOptions): Promise<Authentication>
  /** Whether the token's owner holds a permission. False for a bad token. */
  check(
    token: string | null | undefined,
    permission: Permission | PermissionParts,
    options?: CheckOptions & TokenOptions,
  ): Promise<boolean>
}

/**
 * Makes the class to export for service bindings. Every method of such a class can be called remotely, so it has
 * these two and no helper.
 *
 * @example
 * export const PortcullisRpc = rpcEntrypoint(auth)
 */
export function rpcEntrypoint(
  auth: Portcullis<unknown>,
): new (
  ctx: ExecutionContext,
  env: Cloudflare.Env,
) => WorkerEntrypoint & PortcullisService {
  const callerOf = (
    env: unknown,
    ctx: ExecutionContext,
    token: unknown,
    options?: TokenOptions,
  ): Promise<Caller> =>
    identify(
      contextOf(auth, env, ctx),
      (typeof token === "string" && withoutBearer(token)) || null,
      options?.fresh,
      options?.cookie === true,
    )

  return class extends WorkerEntrypoint implements PortcullisService {
    async authenticate(token: unknown, options?: TokenOptions): Promise<Authentication> {
      const { subject, refusal } = await callerOf(this.env, this.ctx, token, options)
      if (subject.id === null) return { authenticated: false, code: refusal.code }
      if (!subject.isAuthenticated) return { authenticated: false, code: "login_required" }
      const { id, username, roles, usedMfa, apiKeyId } = subject
      return { authenticated: true, id, username, roles: [...roles], usedMfa, apiKeyId }
    }

    async check(
      token: unknown,
      permission: Permission | PermissionParts,
      options?: CheckOptions & TokenOptions,
    ): Promise<boolean> {
      const { subject } = await callerOf(this.env, this.ctx, token, options)
      return subject.can(permission, options)
    }
  }
}
