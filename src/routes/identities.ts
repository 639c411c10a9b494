import * as z from "zod"
import { linkIdentities, listIdentities } from "../authn/identities.ts"
import { findUser } from "../authz/membership.ts"
import { LIMITS } from "../limits.ts"
import { endpoint, type Resource } from "./endpoint.ts"
import { name } from "./fields.ts"

const link = z.strictObject({
  issuer: name(LIMITS.claimLength).describe("The iss claim"),
  subject: name(LIMITS.claimLength).describe("The sub claim"),
})
const linksView = z.strictObject({ identities: z.array(link).max(LIMITS.identitiesPerUser) })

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
      handle: async ({ scope, param }) => ({
        identities: await listIdentities(scope, (await findUser(scope, param("id"))).id),
      }),
    }),

    endpoint({
      method: "PUT",
      path: "/admin/users/{id}/identities",
      id: "setUserIdentities",
      summary: "Set the accounts at outside issuers that sign in as this user",
      access: "sys:user:update",
      body: linksView,
      answer: linksView,
      errors: ["conflict"],
      handle: async ({ scope, subject, param, body }) => ({
        identities: await linkIdentities(scope, subject, param("id"), body.identities),
      }),
    }),
  ],
}
