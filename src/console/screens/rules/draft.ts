import type { Rule } from "../../../generated/api.ts"
import { exchange } from "../../api/calls.ts"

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
  const { data, etag } = edited
    ? await exchange("PUT /admin/rules", { body: { rules: edited.rules }, ifMatch: edited.revision })
    : await exchange("GET /admin/rules")
  return { rules: data.rules, revision: etag }
}
