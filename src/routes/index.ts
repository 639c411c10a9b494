import { apiKeys } from "./api-keys.ts"
import { audit } from "./audit.ts"
import { authzen } from "./authzen.ts"
import type { Resource } from "./endpoint.ts"
import { explain } from "./explain.ts"
import { forward } from "./forward.ts"
import { identities } from "./identities.ts"
import { imports } from "./import.ts"
import { introspection } from "./introspection.ts"
import { me } from "./me.ts"
import { permissions } from "./permissions.ts"
import { recovery } from "./recovery.ts"
import { roles } from "./roles.ts"
import { rules } from "./rules.ts"
import { sessions } from "./sessions.ts"
import { signIn } from "./sign-in.ts"
import { signingKeys } from "./signing-keys.ts"
import { status } from "./status.ts"
import { throttles } from "./throttles.ts"
import { totp } from "./totp.ts"
import { users } from "./users.ts"

/** Every built-in route, in the order the OpenAPI document lists them. */
export const RESOURCES: readonly Resource[] = [
  signIn,
  me,
  sessions,
  totp,
  recovery,
  apiKeys,
  users,
  identities,
  throttles,
  roles,
  permissions,
  rules,
  imports,
  explain,
  audit,
  forward,
  introspection,
  authzen,
  signingKeys,
  status,
]
