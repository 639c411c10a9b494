import type { Context } from "hono"
import * as z from "zod/mini"
import {
  type Endpoint,
  endpoint,
  expectedRevisions,
  field,
  findUser,
  isOwnAccount,
  type RequestContext,
  revisionOf,
  showRevision,
  type UserWithRoles,
} from "../../kit/index.ts"
import { OUTSIDE_LIMITS } from "./limits.ts"
import { linkIdentities, listIdentities } from "./links.ts"

const link = () =>
  z.strictObject({
    issuer: field.described(field.name(OUTSIDE_LIMITS.claimLength), "The iss claim"),
    subject: field.described(field.name(OUTSIDE_LIMITS.claimLength), "The sub claim"),
  })
const linksView = () => z.strictObject({ identities: field.list(link(), OUTSIDE_LIMITS.identitiesPerUser) })

/** The ETag is the user's. It is read before the links, so it is never newer than they are. */
async function showLinks(
  c: Context,
  ctx: RequestContext,
  user: UserWithRoles,
): Promise<field.Input<typeof linksView>> {
  showRevision(c, revisionOf(user))
  return { identities: await listIdentities(ctx, user.id) }
}

export const endpoints: readonly Endpoint[] = [
  endpoint({
    method: "GET",
    path: "/admin/users/{id}/identities",
    id: "listUserIdentities",
    summary: "The accounts at outside issuers that sign in as this user",
    access: "sys:user:list",
    answer: linksView,
    handle: async ({ c, ctx, param }) => showLinks(c, ctx, await findUser(ctx, param("id"))),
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
    async handle({ c, ctx, subject, param, body }) {
      const user = await linkIdentities(ctx, subject, param("id"), body.identities, expectedRevisions(c))
      return showLinks(c, ctx, user)
    },
  }),
]
