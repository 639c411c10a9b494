import * as z from "zod/mini"
import { findDefaultRoles } from "../authn/default-roles.ts"
import { checkRateLimiter } from "../authn/throttle.ts"
import { checkNoClash, codeRolesOf } from "../authz/code-roles.ts"
import type { RequestContext } from "../context.ts"
import { selectNeedsSetup } from "../db/administrators.ts"
import { probeSchema } from "../db/health.ts"
import { signingKeyPurpose } from "../db/sealed.ts"
import { selectSigningKeys } from "../db/signing-keys.ts"
import { allowedReturnAddress } from "../filters/return-address.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import * as field from "../input/fields.ts"

async function needsSetup(ctx: RequestContext): Promise<boolean> {
  const [[row]] = await ctx.store.batch([selectNeedsSetup(ctx.store.db, codeRolesOf(ctx))])
  return row?.needsSetup ?? false
}

export const status: EndpointGroup = {
  heading: "Status",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/health",
      id: "getHealth",
      summary: "200 when the settings are sound, D1 answers and no migration is missing",
      access: "public",
      answer: () => z.object({ status: z.literal("ok") }),
      errors: ["too_many_requests"],
      async handle({ ctx }) {
        const { store, secrets } = ctx
        await checkRateLimiter(ctx, "status")
        const [keys] = await store.batch([selectSigningKeys(store.db), ...probeSchema(store.db)])
        // Throws if AUTH_SECRET has been swapped for another.
        for (const { id, privateJwk } of keys) if (privateJwk) secrets.open(signingKeyPurpose(id), privateJwk)
        await checkNoClash(ctx)
        const { registrationOpen, defaultRoles } = ctx.settings
        // Before set-up, nobody could have made them yet.
        if (registrationOpen && defaultRoles.length > 0 && !(await needsSetup(ctx)))
          await findDefaultRoles(ctx)
        return { status: "ok" as const }
      },
    }),

    endpoint({
      method: "GET",
      path: "/info",
      id: "getInfo",
      summary: "What a sign-in page needs to know",
      access: "public",
      query: () =>
        z.object({
          next: field.described(
            z.optional(z.string()),
            "An address to return to. One that cannot be used is dropped",
          ),
        }),
      answer: () =>
        z.object({
          needsSetup: z.boolean(),
          registrationOpen: z.boolean(),
          next: field.described(z.nullable(z.string()), "The address to return to, if it is an allowed one"),
        }),
      errors: ["too_many_requests"],
      async handle({ ctx, request, query }) {
        await checkRateLimiter(ctx, "status")
        return {
          needsSetup: await needsSetup(ctx),
          registrationOpen: ctx.settings.registrationOpen,
          next: query.next ? allowedReturnAddress(ctx, request.url, query.next) : null,
        }
      },
    }),
  ],
}
