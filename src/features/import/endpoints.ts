import * as z from "zod"
import { type Endpoint, endpoint, field, invalidFields, LIMITS } from "../../kit/index.ts"
import { ImportedHashError, type PasswordHashInput, parsePasswordHash } from "../../kit/portable.ts"
import { checkRules } from "../../kit/requests.ts"
import { exportPolicy, importPolicy } from "./policy.ts"
import { IMPORT_LIMITS, type ImportedUser, type UserResult } from "./protocol.ts"
import { importUsers } from "./users.ts"

const dryRun = z.boolean().default(false).describe("Check everything and write nothing")
const outcome = z.enum(["created", "changed", "unchanged"])

/** Unlike the role routes, import takes every grant that Shiro does, odd ones too. */
const grant = field.grant.pipe(field.permission)
const grants = z.array(grant).max(LIMITS.permissionsPerRole).optional()

const policy = z.strictObject({
  roles: z
    .array(field.roleInput.extend({ permissions: grants, ownPermissions: grants }))
    .max(IMPORT_LIMITS.roles)
    .refine(
      (roles) =>
        roles.reduce(
          (sum, role) => sum + (role.permissions?.length ?? 0) + (role.ownPermissions?.length ?? 0),
          0,
        ) <= IMPORT_LIMITS.grants,
      `must not have more than ${IMPORT_LIMITS.grants} grants in all`,
    )
    .default([]),
  permissions: z
    .array(z.strictObject({ name: grant, description: field.description.nullish() }))
    .max(IMPORT_LIMITS.permissions)
    .default([]),
  rules: field.ruleList.optional().describe("Replaces the stored rules. Left out, they stay"),
})

/** Only the shape: what the fields hold is judged user by user, so that a dry run can report every one. */
const sentUser = z.strictObject({
  username: z.string(),
  passwordHash: field.passwordHash.nullable(),
  email: z.string().optional(),
  displayName: z.string().optional(),
  status: field.status.default("active"),
  roles: z.array(z.string()).default([]),
})

const essentials = z.object({ username: field.username, roles: field.roleNames })
const extras = { email: field.email, displayName: field.displayName }

type Checked = { user: ImportedUser; notes: string[] } | { user?: undefined; path: string; message: string }

/** A bad e-mail or display name is not worth losing an account over: it is left out, with a note. */
function checkUser(sent: z.output<typeof sentUser>): Checked {
  const { data, error } = essentials.safeParse(sent)
  if (!data) return { path: error.issues[0]?.path.join(".") ?? "", message: error.issues[0]?.message ?? "" }
  try {
    if (sent.passwordHash !== null) parsePasswordHash(sent.passwordHash)
  } catch (error) {
    if (!(error instanceof ImportedHashError)) throw error
    return { path: "passwordHash", message: error.message }
  }
  const notes: string[] = []
  const [email, displayName] = (["email", "displayName"] as const).map((name) => {
    const { data, error } = extras[name].optional().safeParse(sent[name])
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
    body: policy.extend({ dryRun }),
    bodyBytes: IMPORT_LIMITS.bodyBytes,
    answer: z.object({
      roles: z.array(
        z.object({
          name: z.string(),
          outcome,
          heldEverything: z.boolean(),
          differences: z.array(z.string()),
        }),
      ),
      permissions: z.array(outcome),
      rules: z.object({ outcome, removed: z.array(z.string()) }).optional(),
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
    body: z.strictObject({ users: z.array(sentUser).max(IMPORT_LIMITS.usersPerRequest), dryRun }),
    bodyBytes: IMPORT_LIMITS.bodyBytes,
    answer: z.object({
      results: z.array(
        z.object({
          outcome: z.enum(["created", "skipped", "invalid"]).describe("Only a dry run answers invalid"),
          id: z.string().optional(),
          message: z.string().optional(),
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
