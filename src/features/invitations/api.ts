import type { AnswerOf, ApiUser, BodyOf, CallEndpoint, Metadata } from "../../kit/index.ts"

export interface Invitation<Fields = Metadata> {
  user: ApiUser<Fields>
  /** For the inviter to pass on. It is given only this once. */
  link: string
  expiresAt: string
  /** False if no mail was asked for, or it could not be sent. */
  mailed: boolean
}

export interface InvitationsApi<Fields = Metadata> {
  users: {
    /** Creates a user with no password, and a link with which they choose one. `send: true` mails them one too. */
    invite(
      user: Omit<BodyOf<"inviteUser">, "metadata"> & { metadata?: Partial<Fields> },
    ): Promise<Invitation<Fields>>
  }
  invitations: {
    get(userId: string): AnswerOf<"getInvitation">
    /** Gives a new link to a user who has no way to sign in, and voids their earlier ones. */
    renew(userId: string, options?: BodyOf<"inviteAgain">): Promise<Invitation<Fields>>
    withdraw(userId: string): Promise<void>
  }
}

export function api(call: CallEndpoint): InvitationsApi {
  return {
    users: { invite: (body) => call("inviteUser", { body }) },
    invitations: {
      get: (id) => call("getInvitation", { params: { id } }),
      renew: (id, body) => call("inviteAgain", { params: { id }, body }),
      withdraw: (id) => call("withdrawInvitation", { params: { id } }),
    },
  }
}
