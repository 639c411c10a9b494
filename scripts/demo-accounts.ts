// The storefront's roles and demo accounts, made through the public HTTP API.
import { hashSync } from "bcryptjs"
import roles from "../examples/storefront/roles.json" with { type: "json" }
import { ClientError, createClient } from "../src/client/index.ts"
import type { LocalService } from "./local-service.ts"

/**
 * The administrator's password is the setup token until the last step, so a run that was cut short can be finished,
 * and a finished one is never repeated over what has been changed since.
 */
export async function seedDemo({ url, setupToken, needsSetup }: Omit<LocalService, "stop">): Promise<void> {
  const { login, request } = createClient({ url })
  const first = { username: "zhang3", password: setupToken }
  if (needsSetup) await request("POST", "/auth/setup", { ...first, token: setupToken })
  const me = await login(first).catch(ignoring(401, 403, 429))
  if (!me) return

  await request("PATCH", "/auth/admin/roles/admin", { permissions: ["*:*"] })
  for (const role of roles) await request("POST", "/auth/admin/roles", role).catch(ignoring(409))
  // These passwords are too short for the policy, so they arrive as imported hashes.
  const li4 = { username: "li4", passwordHash: hashSync("abcde"), roles: ["productManager"] }
  await request("POST", "/auth/admin/users", li4).catch(ignoring(409))
  // A new password also ends this session.
  await request("PATCH", `/auth/admin/users/${me.user.id}`, { passwordHash: hashSync("12345") })
}

function ignoring(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof ClientError && statuses.includes(error.status))) throw error
  }
}
