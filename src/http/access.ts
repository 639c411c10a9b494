import type { Caller } from "../authn/caller.ts"
import { signedInWithin } from "../authn/caller.ts"
import { isRefusal } from "../authn/realm.ts"
import type { KnownSubject } from "../authz/subject.ts"
import type { Refusal } from "../errors.ts"
import { PortcullisError, toError } from "../errors.ts"
import type { Call, Endpoint } from "./endpoint.ts"

/** The user who may call this endpoint. Throws for anyone else. */
export function admit(
  caller: Caller | Refusal,
  {
    access,
    whileEnrolling,
    beforePasswordChange,
  }: Pick<Endpoint, "access" | "whileEnrolling" | "beforePasswordChange">,
): KnownSubject {
  if (isRefusal(caller)) throw toError(caller)
  const isOpen = caller.restricted?.user.mustChangePassword ? beforePasswordChange : whileEnrolling
  const subject = (isOpen && caller.restricted) || caller.subject
  if (subject.id === null) throw toError(caller.refusal)
  if (access === "known") return subject

  if (!subject.isAuthenticated) throw new PortcullisError("login_required")
  if (access === "account" ? subject.sessionId : subject.can(access)) return subject
  const reason =
    access === "account" ? "Managing an account takes a sign-in, not a key." : `This needs ${access}.`
  throw new PortcullisError("forbidden", reason)
}

export function checkRecentSignIn(call: Call<unknown, unknown, KnownSubject>, { sensitive }: Endpoint): void {
  const { ctx, request } = call
  const seconds = ctx.settings.recentSignInSeconds
  if (seconds === 0 || !sensitive || (sensitive !== true && !sensitive(call))) return
  if (!request.caller || !signedInWithin(ctx, request.caller, seconds))
    throw new PortcullisError("recent_login_required")
}
