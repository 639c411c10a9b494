import { inChunks, insertAudit, insertUserRoles, insertUsers, selectRoleIds } from "../../kit/db.ts"
import {
  announceUser,
  auditRow,
  type Cause,
  CHANGED_MEANWHILE,
  canonicalLoginName,
  checkMayAssign,
  checkSize,
  checkUsable,
  guard,
  invalidField,
  type KnownSubject,
  loginKeys,
  mayTakeLong,
  newCredentialStamp,
  PortcullisError,
  type Proposal,
  proposeUser,
  type RequestContext,
  readRoles,
  retryingRaces,
  type Statement,
  sealImportedHash,
} from "../../kit/index.ts"
import { foldName } from "../../kit/portable.ts"
import type { ImportedUser, UserResult } from "./protocol.ts"
import { namesAreFree, selectNameOwners } from "./queries.ts"

type NewUser = ImportedUser & { id: string }
type Proposed = Proposal & Pick<ImportedUser, "passwordHash">

/** Takes up the room of a role's id when a dry run measures its batch. */
const ID_TO_COME = "0".repeat(36)

/**
 * Creates, in one transaction, those users whose names are free. An account that exists is never touched: its
 * password may be newer than the file, and it may be someone else's, who must not get these roles.
 */
export function importUsers(
  ctx: RequestContext,
  actor: KnownSubject,
  users: readonly ImportedUser[],
  dryRun: boolean,
): Promise<UserResult[]> {
  const { db } = ctx.store
  return retryingRaces(async () => {
    const reading = [
      selectNameOwners(db, users.flatMap(loginNames).flatMap(loginKeys)),
      selectRoleIds(db, roleNames(users)),
    ] as const
    checkSize(reading)
    const [owners, roles] = await readRoles(ctx, reading)
    const idsByName = new Map(owners.map(({ id, usernameKey }) => [usernameKey, id]))
    const taken = new Set(
      owners
        .flatMap(({ id, usernameKey, emailKey }) => [id, usernameKey, emailKey ?? usernameKey])
        .map(canonicalLoginName),
    )
    const showsIds = actor.can("sys:user:list")

    const created: NewUser[] = []
    const results = users.map((user): UserResult => {
      const name = foldName(user.username)
      // An account that has the name only as its e-mail may be another person's, so its id is not given.
      if (taken.has(canonicalLoginName(name)))
        return { outcome: "skipped", id: showsIds ? idsByName.get(name) : undefined }
      const isEmailTaken = user.email !== undefined && taken.has(canonicalLoginName(user.email))
      const added = { ...user, id: crypto.randomUUID(), email: isEmailTaken ? undefined : user.email }
      for (const loginName of loginNames(added)) taken.add(canonicalLoginName(loginName))
      idsByName.set(name, added.id)
      created.push(added)
      const message = isEmailTaken ? "the e-mail is left out: another account has it" : undefined
      return { outcome: "created", id: dryRun ? undefined : added.id, message }
    })

    // By their stored names. A dry run may also name roles that the same import has yet to create.
    const stored = new Map(roles.map((role) => [foldName(role.name), role]))
    checkMayAssign(
      actor,
      roleNames(created).map((name) => stored.get(foldName(name))?.name ?? name),
    )
    if (created.length === 0) return results

    const cause = { actor, action: "user.import" }
    const proposals = await proposeEach(ctx, dryRun ? null : cause, created)
    checkNamesDistinct(proposals)
    // A hook may have named other roles.
    const more = roleNames(proposals.map(({ user }) => user)).filter((name) => !stored.has(foldName(name)))
    if (!dryRun && more.length > 0) {
      const [found] = await ctx.store.batch([selectRoleIds(db, more)])
      for (const role of found) stored.set(foldName(role.name), role)
    }
    checkUsable(ctx, [...stored.values()])
    const statements = storingUsers(
      ctx,
      actor,
      proposals,
      (name) => stored.get(foldName(name))?.id ?? (dryRun ? ID_TO_COME : undefined),
    )
    checkSize(statements)
    if (dryRun) return results
    await ctx.store.batch(statements)
    for (const { user } of proposals) await announceUser(ctx, cause, user)
    return results
  })
}

/** Without a cause, as in a dry run, no hook is asked. A hook's refusal of one user refuses them all. */
async function proposeEach(
  ctx: RequestContext,
  cause: Cause | null,
  users: readonly NewUser[],
): Promise<Proposed[]> {
  const proposals: Proposed[] = []
  for (const { id, passwordHash, ...user } of users) {
    const proposal = await proposeUser(ctx, cause, user, id).catch((error: unknown) => {
      if (!(error instanceof PortcullisError) || error.status >= 500) throw error
      throw new PortcullisError(error.code, `User "${user.username}": ${error.message}`, error)
    })
    proposals.push({ ...proposal, passwordHash })
  }
  return proposals
}

/** A hook may have changed names, and no constraint keeps one user's username from being another's address. */
function checkNamesDistinct(proposals: readonly Proposed[]): void {
  const owners = new Map<string, string>()
  for (const { user } of proposals) {
    for (const name of loginNames(user).map(canonicalLoginName)) {
      if ((owners.get(name) ?? user.id) !== user.id)
        throw new PortcullisError(
          "conflict",
          `After the hooks, two users would have the login name "${name}".`,
        )
      owners.set(name, user.id)
    }
  }
}

/** No isolate remembers that a name is missing, so new users need no entry in the change log. */
function storingUsers(
  ctx: RequestContext,
  actor: KnownSubject,
  proposals: readonly Proposed[],
  roleIdOf: (name: string) => string | undefined,
): Statement[] {
  const { db } = ctx.store
  const users = proposals.map(({ user }) => user)
  const rows = proposals.map(({ user, passwordHash }) => ({
    ...user,
    passwordHash: passwordHash === null ? null : sealImportedHash(ctx, user.id, passwordHash),
    credentialStamp: newCredentialStamp(),
  }))
  const memberships = users.flatMap((user) =>
    user.roles.map((name) => {
      const roleId = roleIdOf(name)
      if (!roleId)
        throw invalidField("users", `"${user.username}" has the role "${name}", which does not exist`)
      return { userId: user.id, roleId }
    }),
  )
  const records = users.map(({ id, username, email, displayName, status, roles }) =>
    auditRow(ctx, actor, {
      action: "user.import",
      target: { id, username },
      after: { username, email: email ?? undefined, displayName: displayName ?? undefined, status, roles },
    }),
  )
  return [
    mayTakeLong(guard(db, namesAreFree(users.flatMap(loginNames).flatMap(loginKeys)), CHANGED_MEANWHILE)),
    ...inChunks(rows).map((chunk) => insertUsers(db, chunk)),
    ...inChunks(memberships).map((chunk) => insertUserRoles(db, chunk)),
    ...proposals.flatMap(({ statements }) => statements),
    ...inChunks(records).map((chunk) => insertAudit(db, chunk)),
  ]
}

function loginNames({ username, email }: { username: string; email?: string | null }): string[] {
  return email ? [username, email] : [username]
}

function roleNames(users: readonly { roles: readonly string[] }[]): string[] {
  return [...new Set(users.flatMap((user) => user.roles))]
}
