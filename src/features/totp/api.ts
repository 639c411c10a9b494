import type { CallEndpoint, EditOptions } from "../../kit/index.ts"

export interface TotpApi {
  totp: {
    /** Removes a user's second factor and ends their sessions. */
    reset(userId: string, options?: EditOptions): Promise<void>
  }
}

export function api(call: CallEndpoint): TotpApi {
  return {
    totp: { reset: (id, edit) => call("resetTotp", { ...edit, params: { id } }) },
  }
}
