import type { Feature } from "../../kit/index.ts"
import { endpoints } from "./endpoints.ts"

/** Decides requests for a reverse proxy such as nginx, Caddy or Traefik. */
export function forwardAuth(): Feature {
  return {
    name: "forwardAuth",
    heading: "Decisions for other services",
    endpoints,
    // A proxy that asks about a preflight would take the edge's 204 for a yes.
    takesPreflight: (ctx, path) => [ctx, ctx.instance].some(({ prefix }) => path === `${prefix}/forward`),
  }
}
