import { MIB } from "../../kit/index.ts"

export const QUERY_LIMITS = {
  queryNamespaces: 200,
  queryResultBytes: MIB,
  queryTtlSeconds: 30 * 86_400,
  queryMemoryBytes: 4 * MIB,
} as const
