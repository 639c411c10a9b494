import * as z from "zod/mini"
import { publicKeys } from "../authn/keyring.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import * as field from "../input/fields.ts"

export const signingKeys: EndpointGroup = {
  heading: "Signing keys and secrets",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/.well-known/jwks.json",
      atRoot: true,
      id: "getJwks",
      summary: "The public keys that verify access tokens and assertions",
      access: "public",
      answer: () => z.object({ keys: z.array(field.anyObject()) }),
      bare: "application/json",
      async handle({ c, ctx }) {
        const keys = await publicKeys(ctx)
        // A rotated key signs at once, so a verifier that fetches again for an unknown id must not get a stored copy.
        c.header("Cache-Control", "no-cache")
        return { keys }
      },
    }),
  ],
}
