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
    echoesRequestId: (_, path) => path.startsWith("/access/v1/"),
  }
}
