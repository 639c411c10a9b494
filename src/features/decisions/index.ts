import type { Feature, SettingGroup } from "../../kit/index.ts"
import { api, type DecisionsApi } from "./api.ts"
import { authzenEndpoints } from "./authzen.ts"
import { introspectionEndpoints } from "./introspection.ts"

/** Answers other services' questions: AuthZEN evaluations, and token introspection. */
export function decisions(): Feature<SettingGroup, DecisionsApi> {
  return {
    name: "decisions",
    heading: "Decisions for other services",
    api,
    endpoints: [...introspectionEndpoints, ...authzenEndpoints],
    // AuthZEN demands it.
    echoesRequestId: (ctx, path) => {
      const at = path.indexOf("/access/v1/")
      return at === 0 || (at > 0 && at === ctx.basePath.length)
    },
  }
}
