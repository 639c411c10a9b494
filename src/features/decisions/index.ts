import type { Feature } from "../../kit/index.ts"
import { authzenEndpoints } from "./authzen.ts"
import { introspectionEndpoints } from "./introspection.ts"

/** Answers other services' questions: AuthZEN evaluations, and token introspection. */
export function decisions(): Feature {
  return {
    name: "decisions",
    heading: "Decisions for other services",
    endpoints: [...introspectionEndpoints, ...authzenEndpoints],
    // AuthZEN demands it.
    echoesRequestId: (_, path) => path.startsWith("/access/v1/"),
  }
}
