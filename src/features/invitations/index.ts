import type { Feature } from "../../kit/index.ts"
import { api, type InvitationsApi } from "./api.ts"
import { endpoints } from "./endpoints.ts"
import { invitationSettings } from "./settings.ts"

export type { Invitation, InvitationsApi } from "./api.ts"

/** Invites users by a link, with which they choose their own password. With `mail()`, it can mail the link too. */
export function invitations(): Feature<typeof invitationSettings, InvitationsApi> {
  return { name: "invitations", heading: "Invitations", settings: invitationSettings, api, endpoints }
}
