import type { BodyOf, CallEndpoint, EditOptions, Revised } from "../../kit/index.ts"

export interface IdentitiesApi {
  /** The accounts at outside issuers that sign in as a user. */
  identities: {
    list(userId: string): Revised<"listUserIdentities">
    set(
      userId: string,
      identities: BodyOf<"setUserIdentities">["identities"],
      options?: EditOptions,
    ): Revised<"setUserIdentities">
  }
}

export function api(call: CallEndpoint): IdentitiesApi {
  return {
    identities: {
      list: (id) => call("listUserIdentities", { params: { id } }),
      set: (id, identities, edit) =>
        call("setUserIdentities", { ...edit, params: { id }, body: { identities } }),
    },
  }
}
