import type { Principal } from "../authz/principal.ts"
import type { RequestContext } from "../context.ts"
import type { SealedColumn } from "../db/sealed.ts"
import type { Statement } from "../db/statement.ts"
import type { Instance } from "../instance.ts"
import { hashPassword, matchesScrypt } from "../passwords/scrypt.ts"
import type { Profile } from "../types/user.ts"
import type { FeatureRealm } from "./realm.ts"

/** What a feature can add to signing in and to accounts. */
export interface AuthnHooks {
  readonly name: string
  /** More ways to recognise a credential, asked after the core's and before the app's own. */
  realms?(instance: Instance): readonly FeatureRealm[]
  /** Runs when a password has proved right at a login or in HTTP Basic. Throw to keep the user out. */
  onPassword?(ctx: RequestContext, user: Profile): Promise<void>
  /** Runs once the password has proved right, before there is a session. Throw to refuse the sign-in. HTTP Basic skips it. */
  signInStep?(ctx: RequestContext, attempt: SignInAttempt): Promise<SignInStepResult | undefined>
  /** Runs for each request with a live credential, on the warm path, so it must not wait for anything. */
  onAuthenticated?(ctx: RequestContext, principal: Principal): void
  /** Runs after a user has registered with an address, or has changed theirs. */
  onNewAddress?(ctx: RequestContext, user: Profile): void
  /** What it holds about a user, as JSON with no secret in it, for the export of their account. */
  exportUser?(ctx: RequestContext, user: Profile): Promise<unknown>
  /** Does the work of hashing somewhere else. */
  hasher?(ctx: RequestContext): Hasher | undefined
  /** Reads the password hashes of other systems. */
  readonly importedHashes?: ImportedHashes
  /** Where it stores what `ctx.secrets.seal` gave, so that a new AUTH_SECRET reaches those values too. */
  readonly sealedColumns?: readonly SealedColumn[]
  /** The limit of each count that it keeps with `spend`, by the key's first part, for administrators to see. */
  readonly throttleLimits?: Readonly<Record<string, number>>
}

export interface SignInAttempt {
  readonly user: Profile
  /** The `code` that came with the password, if any. */
  readonly code: string | undefined
}

export interface SignInStepResult {
  /** The user has shown a second factor. Without this from some step, a user who has one is refused. */
  readonly mfa?: boolean
  /** These commit with the new session, or neither does. */
  readonly statements?: readonly Statement[]
}

export interface Hasher {
  hash(password: string): string | Promise<string>
  /** Checks a password against what `hash` gave. */
  matches(stored: string, password: string): boolean | Promise<boolean>
  /** The same for a hash from another system, as JSON. */
  matchesImported?(stored: string, password: string): Promise<boolean>
}

export interface ImportedHashes {
  /** Checks a `passwordHash` from the admin API, and gives the text to store. Throws a 400 for a bad one. */
  normalise(input: unknown): string
  /** Checks a password, exactly as typed, against what `normalise` gave. */
  verify(stored: string, password: string, ctx: RequestContext): boolean | Promise<boolean>
}

export function authnHooksOf({ features }: Instance): readonly AuthnHooks[] {
  return features
}

export async function admitByPassword(ctx: RequestContext, user: Profile): Promise<void> {
  for (const feature of authnHooksOf(ctx.instance)) await feature.onPassword?.(ctx, user)
}

/** Hashes in this isolate, which answers nothing else meanwhile. */
export const IN_PLACE: Hasher = { hash: hashPassword, matches: matchesScrypt }

export function hasherOf(ctx: RequestContext): Hasher {
  return (
    authnHooksOf(ctx.instance)
      .find((feature) => feature.hasher)
      ?.hasher?.(ctx) ?? IN_PLACE
  )
}
