import type { RequestContext } from "../context.ts"
import type { Refusal } from "../errors.ts"
import { perInstance } from "../instance.ts"
import { accessTokenRealm, issuerOf } from "./access-token.ts"
import { authnHooksOf } from "./hooks.ts"
import type { Claims, FeatureRealm } from "./realm.ts"
import { type Credential, isRefusal } from "./realm.ts"

const realmsOf = perInstance((instance): readonly FeatureRealm[] => {
  const { realms: fromApp = [] }: { realms?: readonly FeatureRealm[] } = instance.options
  const fromFeatures = authnHooksOf(instance).flatMap((feature) => feature.realms?.(instance) ?? [])
  return [accessTokenRealm, ...fromFeatures, ...fromApp]
})

/** The first user a realm names; failing that, the first reason one gave. */
export async function askRealms(
  ctx: RequestContext,
  credential: Credential,
): Promise<Claims | Refusal | null> {
  let refusal: Refusal | null = null
  for (const realm of realmsOf(ctx)) {
    const outcome = await realm.authenticate(credential, ctx)
    if (!outcome) continue
    if (!isRefusal(outcome)) return outcome
    refusal ??= outcome
  }
  return refusal
}

/** Whether a token, good or bad, is meant for Portcullis rather than for the app behind it. */
export function looksLikeOurs(ctx: RequestContext, token: string): boolean {
  // By prefix alone, so that a key is kept from upstreams even where its feature is off.
  if (/^pc[kr]_/.test(token) || issuerOf(token) === ctx.settings.tokenIssuer) return true
  return realmsOf(ctx).some((realm) => realm.recognises?.(token))
}

/** Whether what HTTP Basic sent as a password is really a token. */
export function isTokenAsPassword(ctx: RequestContext, password: string): boolean {
  return realmsOf(ctx).some((realm) => realm.alsoAsPassword && realm.recognises?.(password))
}
