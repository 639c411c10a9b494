import * as z from "zod/mini"
import { type Endpoint, endpoint, english, field, invalidFields, LIMITS, once } from "../../kit/index.ts"
import { ImportedHashError, type PasswordHashInput, parsePasswordHash } from "../../kit/portable.ts"
import { checkRules } from "../../kit/requests.ts"
import { exportPolicy, importPolicy } from "./policy.ts"
import { IMPORT_LIMITS, type ImportedUser, type UserResult } from "./protocol.ts"
import { importUsers } from "./users.ts"

const dryRun = () => field.described(z._default(z.boolean(), false), "Check everything and write nothing")
const outcome = () => z.enum(["created", "changed", "unchanged"])

/** Unlike the role routes, import takes every grant that Shiro does, odd ones too. */
const grant = () => z.pipe(field.grant(), field.permission())
const grants = () => z.optional(field.list(grant(), LIMITS.permissionsPerRole))

const policy = () =>
  z.strictObject({
    roles: z._default(
      field
        .list(
          z.extend(field.roleInput(), { permissions: grants(), ownPermissions: grants() }),
          IMPORT_LIMITS.roles,
        )
        .check(
          z.refine(
            (roles) =>
              roles.reduce(
                (sum, role) => sum + (role.permissions?.length ?? 0) + (role.ownPermissions?.length ?? 0),
                0,
              ) <= IMPORT_LIMITS.grants,
            `must not have more than ${IMPORT_LIMITS.grants} grants in all`,
          ),
        ),
      [],
    ),
    permissions: z._default(
      field.list(
        z.strictObject({ name: grant(), description: z.nullish(field.description()) }),
        IMPORT_LIMITS.permissions,
      ),
      [],
    ),
    rules: field.described(z.optional(field.ruleList()), "Replaces the stored rules. Left out, they stay"),
  })

/** Only the shape: what the fields hold is judged user by user, so that a dry run can report every one. */
const sentUser = () =>
  z.strictObject({
    username: z.string(),
    passwordHash: z.nullable(field.passwordHash()),
    email: z.optional(z.string()),
    displayName: z.optional(z.string()),
    status: z._default(field.status(), "active"),
    roles: z._default(z.array(z.string()), []),
  })

const essentials = once(() => z.object({ username: field.username(), roles: field.roleNames() }))
const extras = once(() => ({
  email: z.optional(field.email()),
  displayName: z.optional(field.displayName()),
}))
const IN_ENGLISH = { error: english }

type Checked = { user: ImportedUser; notes: string[] } | { user?: undefined; path: string; message: string }

/** A bad e-mail or display name is not worth losing an account over: it is left out, with a note. */
function checkUser(sent: field.Output<typeof sentUser>): Checked {
  const { data, error } = essentials().safeParse(sent, IN_ENGLISH)
  if (!data) return { path: error.issues[0]?.path.join(".") ?? "", message: error.issues[0]?.message ?? "" }
  try {
    if (sent.passwordHash !== null) parsePasswordHash(sent.passwordHash)
  } catch (error) {
    if (!(error instanceof ImportedHashError)) throw error
    return { path: "passwordHash", message: error.message }
  }
  const notes: string[] = []
  const [email, displayName] = (["email", "displayName"] as const).map((name) => {
    const { data, error } = extras()[name].safeParse(sent[name], IN_ENGLISH)
    if (error) notes.push(`the ${name} is left out: it ${error.issues[0]?.message}`)
    return data
  })
  const passwordHash = sent.passwordHash as PasswordHashInput | null
  return { user: { ...data, passwordHash, email, displayName, status: sent.status }, notes }
}

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "POST",
    path: "/admin/import/policy",
    id: "importPolicy",
    summary:
      "Create or update roles, permissions and rules in one transaction. Each change needs its usual rights",
    access: "sys:role:list",
    body: () => z.extend(policy(), { dryRun: dryRun() }),
    bodyBytes: IMPORT_LIMITS.bodyBytes,
    answer: () =>
      z.object({
        roles: z.array(
          z.object({
            name: z.string(),
            outcome: outcome(),
            heldEverything: z.boolean(),
            differences: z.array(z.string()),
          }),
        ),
        permissions: z.array(outcome()),
        rules: z.optional(z.object({ outcome: outcome(), removed: z.array(z.string()) })),
      }),
    errors: ["conflict"],
    handle({ ctx, subject, body }) {
      checkRules(ctx, body.rules ?? [])
      return importPolicy(ctx, subject, body, body.dryRun)
    },
  }),

  endpoint({
    method: "POST",
    path: "/admin/import/users",
    id: "importUsers",
    summary: "Create users with their old password hashes, in one transaction. Names in use are skipped",
    access: "sys:user:add",
    body: () =>
      z.strictObject({ users: field.list(sentUser(), IMPORT_LIMITS.usersPerRequest), dryRun: dryRun() }),
    bodyBytes: IMPORT_LIMITS.bodyBytes,
    answer: () =>
      z.object({
        results: z.array(
          z.object({
            outcome: field.described(
              z.enum(["created", "skipped", "invalid"]),
              "Only a dry run answers invalid",
            ),
            id: z.optional(z.string()),
            message: z.optional(z.string()),
          }),
        ),
      }),
    errors: ["conflict"],
    async handle({ ctx, subject, body }) {
      const checked = body.users.map(checkUser)
      const problems = checked.flatMap((item, index) =>
        item.user ? [] : { path: `users.${index}.${item.path}`, message: item.message },
      )
      if (problems.length > 0 && !body.dryRun) throw invalidFields(problems)

      const valid = checked.flatMap(({ user }) => user ?? [])
      const answers = (await importUsers(ctx, subject, valid, body.dryRun)).values()
      const results = checked.map((item): UserResult => {
        if (!item.user) return { outcome: "invalid", message: `${item.path} ${item.message}` }
        const answer = answers.next().value as UserResult
        const message = [...item.notes, answer.message].filter(Boolean).join("; ")
        return answer.outcome === "created" && message ? { ...answer, message } : answer
      })
      return { results }
    },
  }),

  endpoint({
    method: "GET",
    path: "/admin/export",
    id: "exportPolicy",
    summary:
      "All roles, permissions and rules at one moment. Also needs sys:permission:list and sys:rule:list",
    access: "sys:role:list",
    answer: policy,
    handle: ({ ctx, subject }) => exportPolicy(ctx, subject),
  }),
]
