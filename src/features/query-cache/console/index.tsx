import { type Contribution, count } from "../../../console/kit.ts"

export default {
  feature: "queryCacheStats",
  healthFacts: ({ queryCache: { hits, misses } }) => ({
    "Query cache":
      hits + misses > 0 && `${hits.toLocaleString()} of ${count(hits + misses, "read")} in this isolate`,
  }),
} satisfies Contribution
