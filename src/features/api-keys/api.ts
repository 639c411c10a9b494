import type { AnswerOf, CallEndpoint, QueryOf } from "../../kit/index.ts"

export interface ApiKeysApi {
  apiKeys: {
    list(userId: string, query?: QueryOf<"listUserKeys">): AnswerOf<"listUserKeys">
    revoke(userId: string, keyId: string): Promise<void>
  }
}

export function api(call: CallEndpoint): ApiKeysApi {
  return {
    apiKeys: {
      list: (id, query) => call("listUserKeys", { params: { id }, query }),
      revoke: (id, keyId) => call("revokeUserKey", { params: { id, keyId } }),
    },
  }
}
