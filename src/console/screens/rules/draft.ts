import { dataIn, sendSignedIn } from "../../api/transport.ts"
import type { Rule } from "../../api/types.ts"

/** A rule as it is typed. Its id follows it when it moves. */
export interface Line {
  id: number
  methods: string
  pattern: string
  chain: string
}

export interface StoredRules {
  rules: Rule[]
  revision?: string
}

let lastId = 0

export function toLine({ methods = [], pattern, chain }: Rule): Line {
  lastId += 1
  return { id: lastId, methods: methods.join(", "), pattern, chain }
}

export function toRule({ methods, pattern, chain }: Line): Rule {
  return {
    methods: methods.toUpperCase().match(/[^\s,]+/g) ?? undefined,
    pattern: pattern.trim(),
    chain: chain.trim(),
  }
}

/** Reads the stored rules or, given `edited`, replaces them unless their revision has changed. */
export async function exchangeRules(edited?: StoredRules): Promise<StoredRules> {
  const response = await sendSignedIn({
    method: edited ? "PUT" : "GET",
    path: "/admin/rules",
    body: edited && { rules: edited.rules },
    revision: edited?.revision,
  })
  const { rules } = await dataIn<StoredRules>(response)
  return { rules, revision: response.headers.get("ETag") ?? undefined }
}
