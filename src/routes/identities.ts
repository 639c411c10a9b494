import type { Context } from "hono"
import * as z from "zod"
import { linkIdentities, listIdentities } from "../authn/identities.ts"
import { findUser } from "../authz/membership.ts"
import { revisionOf } from "../authz/user-revision.ts"
import type { Scope } from "../cache/scope.ts"
import type { UserWithRoles } from "../db/users.ts"
import { LIMITS } from "../limits.ts"
import { endpoint, isOwnAccount, type Resource } from "./endpoint.ts"
import { name } from "./fields.ts"
import { expectedRevisions, showRevision } from "./revisions.ts"

const link = z.strictObject({
  issuer: name(LIMITS.claimLength).describe("The iss claim"),
  subject: name(LIMITS.claimLength).describe("The sub claim"),
})
const linksView = z.strictObject({ identities: z.array(link).max(LIMITS.identitiesPerUser) })

/** The ETag is the user's. It is read before the links, so it is never newer than they are. */
async function showLinks(c: Context, scope: Scope, user: UserWithRoles): Promise<z.input<typeof linksView>> {
  showRevision(c, revisionOf(user))
  return { identities: await listIdentities(scope, user.id) }
}

export const identities: Resource = {
  name: "Users",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/users/{id}/identities",
      id: "listUserIdentities",
      summary: "The accounts at outside issuers that sign in as this user",
      access: "sys:user:list",
      answer: linksView,
      handle: async ({ c, scope, param }) => showLinks(c, scope, await findUser(scope, param("id"))),
    }),

    endpoint({
      method: "PUT",
      path: "/admin/users/{id}/identities",
      id: "setUserIdentities",
      summary: "Set the accounts at outside issuers that sign in as this user",
      access: "sys:user:update",
      sensitive: isOwnAccount,
      body: linksView,
      answer: linksView,
      conditional: true,
      async handle({ c, scope, subject, param, body }) {
        const user = await linkIdentities(scope, subject, param("id"), body.identities, expectedRevisions(c))
        return showLinks(c, scope, user)
      },
    }),
  ],
}
