import { isSameMailbox, type KnownSubject, LIMITS, type RequestContext } from "../../kit/index.ts"
import {
  type AuthorizationInfo,
  asIfSignedIn,
  decideHypothetically,
  hasUnwantedSlashes,
} from "../../kit/requests.ts"

export interface Question {
  action: { name: string }
  resource: { type: string; id: string; properties?: { ownerID?: unknown } }
}

/** Answers an AuthZEN question about a user. `origin` stands for the host of a route. */
export async function evaluate(
  ctx: RequestContext,
  authorization: AuthorizationInfo,
  question: Question,
  origin: string,
): Promise<boolean> {
  const { action, resource } = question
  const caller = asIfSignedIn(ctx, authorization)
  const { subject } = caller
  if (subject.id === null) return false

  if (resource.type === "route") {
    if (!resource.id.startsWith("/") || !/^[a-z-]{1,32}$/i.test(action.name)) return false
    const request = { method: action.name.toUpperCase(), url: origin + resource.id }
    if (hasUnwantedSlashes(request.url, ctx.settings.allowInPaths)) return false
    return (await decideHypothetically(ctx, caller, request)).outcome === true
  }
  const owner = isOwner(subject, resource.properties?.ownerID) ? subject.id : null
  return subject.can([resource.type, action.name, resource.id], { owner })
}

/** Anyone can type an address into their profile, so only a verified one names an owner. */
function isOwner({ id, user }: KnownSubject, owner: unknown): boolean {
  if (typeof owner !== "string" || owner.length > 2 * LIMITS.emailLength) return false
  if (owner === id) return true
  return (
    user.emailVerified && user.email !== null && isSameMailbox(owner.toLowerCase(), user.email.toLowerCase())
  )
}
