import type { Contribution } from "../../../console/kit.ts"
import { AcceptInvitation } from "./accept.tsx"
import { InvitationCard, InviteButton } from "./invite.tsx"

export default {
  feature: "invitations",
  openScreens: { "/invite": AcceptInvitation },
  usersAction: InviteButton,
  userAccessPanel: InvitationCard,
  auditActions: { invitation: "Invitations" },
} satisfies Contribution
