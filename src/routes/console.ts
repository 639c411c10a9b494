import { REFRESH_COOKIE, readCookies } from "../filters/token-sources.ts"
import { CONSOLE_BUNDLE } from "../generated/console.ts"
import { type Call, endpoint, type Resource } from "./endpoint.ts"
import { assetEndpoint, servePage } from "./page.ts"

const PAGE = { title: "Portcullis", bundle: CONSOLE_BUNDLE, assetsPath: "/console/assets" }

const TURNSTILE = "https://challenges.cloudflare.com"
const TURNSTILE_POLICY = { "script-src": `'self' ${TURNSTILE}`, "frame-src": TURNSTILE }

function serveConsole(call: Call): Promise<Response> {
  const { scope, visit, endpoints } = call
  return servePage(call, {
    ...PAGE,
    facts: {
      // The script cannot see the cookie, and would otherwise probe for a session on every stranger's behalf.
      hasCookie: readCookies(visit.headers, REFRESH_COOKIE).length > 0,
      hasDocs: endpoints.some(({ path }) => path === "/docs"),
      caseSensitivePaths: scope.settings.caseSensitivePaths,
    },
    policy: scope.settings.turnstileSiteKey ? TURNSTILE_POLICY : {},
  })
}

/**
 * The admin console, with its sign-in, recovery and account pages, at `/auth/console`.
 *
 * @example
 * import { adminConsole } from "portcullis/console"
 * const auth = portcullis({ pages: [adminConsole], loginUrl: "/auth/console/login" })
 */
export const adminConsole: Resource = {
  name: "Pages",
  endpoints: [
    assetEndpoint(PAGE, { id: "getConsoleAsset", summary: "A script, style sheet or icon of the console" }),

    endpoint({
      method: "GET",
      path: "/console",
      id: "openConsole",
      summary: "The admin console",
      access: "public",
      bare: "text/html",
      handle: serveConsole,
    }),

    endpoint({
      method: "GET",
      path: "/console/{rest}",
      id: "openConsoleScreen",
      summary: "A screen of the console, such as login",
      access: "public",
      bare: "text/html",
      handle: serveConsole,
    }),
  ],
}
