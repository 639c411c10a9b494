// Fills a database straight through SQL: 100,000 users take seconds this way.
import { migrate } from "../../scripts/workerd.ts"
import { hashPassword } from "../../src/passwords/scrypt.ts"
import type { Database, Rig } from "./rig.ts"

export interface Population {
  users: number
  roles: number
  /** One is `product:view`, and the rest are the role's alone. */
  grantsPerRole?: number
}

export interface Tokens {
  accessToken: string
  refreshToken: string
}

export const PASSWORD = "seven lanterns drift"

// Ids have the length of the real ones, which are UUIDs, so rows and cache entries have their real size.
const USER_ID = "00000000-0000-4000-8000-"
const ROLE_ID = "00000000-0000-4000-9000-"
const idInSql = (prefix: string, number: string): string => `printf('${prefix}%012d', ${number})`

export const userId = (number: number): string => USER_ID + String(number).padStart(12, "0")
export const sessionId = (number: number): string => String(number).padStart(22, "0")

/** SQL for the rows of a table `name(n)`, from 0 to one below `count`. */
function numbers(name: string, count: number): string {
  return `${name}(n) as (select 0 union all select n + 1 from ${name} where n + 1 < ${count})`
}

/** Migrates, then adds `user0`, `user1`… who hold `role0`, `role1`… in turn. One more user, the last, has no role. */
export async function populate(
  db: Database,
  { users, roles, grantsPerRole = 20 }: Population,
): Promise<void> {
  await migrate(db)
  const now = Date.now()
  const statements = [
    `with recursive ${numbers("u", users + 1)}
     insert into auth_users (id, username, username_key, email, email_key, email_verified, status, password_hash,
       credential_stamp, created_at, updated_at)
     select ${idInSql(USER_ID, "n")}, 'user' || n, 'user' || n, 'user' || n || '@example.com',
       'user' || n || '@example.com', 1, 'active', '${hashPassword(PASSWORD)}', hex(randomblob(8)), ${now}, ${now} from u`,
    `with recursive ${numbers("r", roles)}
     insert into auth_roles (id, name, name_key, requires_mfa, revision, created_at, updated_at)
     select ${idInSql(ROLE_ID, "n")}, 'role' || n, 'role' || n, 0, hex(randomblob(8)), ${now}, ${now} from r`,
    `with recursive ${numbers("r", roles)}, ${numbers("g", grantsPerRole)}
     insert into auth_role_permissions (role_id, own, permission_key, permission, everything)
     select role, 0, name, name, 0 from (
       select ${idInSql(ROLE_ID, "r.n")} as role,
         iif(g.n = 0, 'product:view', printf('ledger%d:action%d:%d', g.n / 4, g.n % 4, r.n)) as name from r, g)`,
    `with recursive ${numbers("u", users)}
     insert into auth_user_roles (user_id, role_id)
     select ${idInSql(USER_ID, "n")}, ${idInSql(ROLE_ID, `n % ${roles}`)} from u`,
    `insert into auth_versions (name, version) values ('policy', '${crypto.randomUUID()}')`,
    `insert into auth_changes (nonce, target, at) values ('${crypto.randomUUID()}', 'policy', ${now})`,
  ]
  for (const statement of statements) await db.prepare(statement).run()
}

/** Gives each of the first `count` users a session, whose id is `sessionId` of their number. */
export async function addSessions(db: Database, count: number): Promise<void> {
  const now = Date.now()
  const until = now + 7_200_000
  const statement = `with recursive ${numbers("s", count)}
    insert into auth_sessions (id, user_id, refresh_hash, rotations, mfa, remember_me, created_at, last_seen_at,
      active_until, expires_at)
    select printf('%022d', n), ${idInSql(USER_ID, "n")}, hex(randomblob(21)), '[]', 0, 0, ${now}, ${now}, ${until},
      ${until} from s`
  await db.prepare(statement).run()
}

/** Opens real sessions for `count` users from number `first` on, through a Worker made of workers/observed.ts. */
export function signIn(rig: Rig, worker: string, count: number, first = 0): Promise<Tokens[]> {
  const ids = Array.from({ length: count }, (_, offset) => userId(first + offset))
  return rig.send(worker, "/bench/sessions", ids, { headers: { "CF-Connecting-IP": "203.0.113.7" } })
}

export async function addRule(db: Database, pattern: string, chain: string): Promise<void> {
  await db.batch([
    db.prepare("insert into auth_rules (pattern, chain) values (?, ?)").bind(pattern, chain),
    db.prepare("insert or replace into auth_versions values ('rules', ?)").bind(crypto.randomUUID()),
    db
      .prepare("insert into auth_changes (nonce, target, at) values (?, 'rules', ?)")
      .bind(crypto.randomUUID(), Date.now()),
  ])
}
