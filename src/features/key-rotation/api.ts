import type { AnswerOf, CallEndpoint } from "../../kit/index.ts"

export interface KeyRotationApi {
  signingKeys: {
    list(): AnswerOf<"listSigningKeys">
    rotate(): AnswerOf<"rotateSigningKey">
    retire(id: string): AnswerOf<"retireSigningKey">
    /** Encrypts some stored secrets again under AUTH_SECRET_NEXT. Repeat it until none remain. */
    reseal(): AnswerOf<"reseal">
  }
}

export function api(call: CallEndpoint): KeyRotationApi {
  return {
    signingKeys: {
      list: () => call("listSigningKeys"),
      rotate: () => call("rotateSigningKey"),
      retire: (id) => call("retireSigningKey", { params: { id } }),
      reseal: () => call("reseal"),
    },
  }
}
