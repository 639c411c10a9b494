import type { EndpointGroup } from "../http/endpoint.ts"
import { audit } from "./audit.ts"
import { directory } from "./directory.ts"
import { me } from "./me.ts"
import { roles } from "./roles.ts"
import { rules } from "./rules.ts"
import { sessions } from "./sessions.ts"
import { signIn } from "./sign-in.ts"
import { signingKeys } from "./signing-keys.ts"
import { status } from "./status.ts"
import { users } from "./users.ts"

/** The core's routes, in the order the OpenAPI document lists them. */
export const CORE_ROUTES: readonly EndpointGroup[] = [
  signIn,
  me,
  sessions,
  users,
  roles,
  rules,
  audit,
  signingKeys,
  status,
  directory,
]
