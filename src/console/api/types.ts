// The answers that the console reads. /auth/openapi.json describes them in full.

export interface Page<Item> {
  items: Item[]
  total: number
  page: number
  size: number
}

export interface FieldProblem {
  path: string
  message: string
}

export interface Info {
  needsSetup: boolean
  registrationOpen: boolean
  sendsMail: boolean
  turnstileSiteKey: string | null
  next: string | null
}

export interface Profile {
  id: string
  username: string
  email: string | null
  displayName: string | null
  status: "active" | "locked"
  createdAt: string
}

export interface User extends Profile {
  roles: string[]
  emailVerified: boolean
  totpEnabled: boolean
}

export interface Me extends Grants {
  user: Profile
  roles: string[]
  emailVerified: boolean
  totpEnabled: boolean
  mustEnrol: boolean
  remembered: boolean
}

export interface Grants {
  permissions: string[]
  ownPermissions: string[]
}

export interface Ancestor extends Grants {
  name: string
}

export interface Role extends Ancestor {
  description: string | null
  inherits: string[]
  requiresMfa: boolean
  memberCount: number
  revision: string
}

export interface CatalogueEntry {
  id: string
  name: string
  description: string | null
  grantCount: number
}

export interface Rule {
  pattern: string
  chain: string
  methods?: string[]
}

export interface Directory {
  items: { method: string; path: string; builtIn: boolean; guards: string[] }[]
  rulesInCode: Rule[]
  filters: string[]
}

export interface Session {
  id: string
  userId: string
  username: string
  current: boolean
  address: string | null
  userAgent: string | null
  rememberMe: boolean
  mfa: boolean
  createdAt: string
  lastSeenAt: string
}

export interface ApiKey {
  id: string
  name: string
  hint: string
  permissions: string[]
  expiresAt: string | null
  lastUsedAt: string | null
}

export interface Identity {
  issuer: string
  subject: string
}

export interface SigningKey {
  id: string
  status: "signing" | "verifying" | "retired"
  createdAt: string
  retiresAt: string | null
}

export interface AuditEntry {
  id: string
  at: string
  action: string
  actorId: string | null
  actor: string | null
  targetId: string | null
  target: string | null
  before: unknown
  after: unknown
  address: string | null
  requestId: string | null
}

export interface AuditPage {
  items: AuditEntry[]
  nextCursor: string | null
}

export interface Stats {
  users: number
  lockedUsers: number
  roles: number
  sessions: number
  online: number
  hours: { startsAt: string; logins: number; failures: number }[]
  revocationSeconds: number
  cache: { memory: number; kv: number; d1: number }
}

export interface Grant {
  permission: string
  own: boolean
}

export interface Requirement {
  kind: "permission" | "role"
  name: string
  met: boolean
  roles: string[]
  grant: Grant | null
}

export interface Explanation {
  allowed: boolean
  reason: string
  requirements: Requirement[]
  refusal?: { status: number; code: string | null } | null
  rule?: (Rule & { source: "stored" | "code" | "route"; position: number }) | null
  filters?: {
    name: string
    args: string[]
    verdict: "passed" | "refused" | "skipped"
    requirements: Requirement[]
  }[]
}
