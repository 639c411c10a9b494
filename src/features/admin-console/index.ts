import { assetEndpoint, type Call, endpoint, type Feature, featuresOf, servePage } from "../../kit/index.ts"
import { REFRESH_COOKIE, readCookies } from "../../kit/requests.ts"
import { BUNDLE } from "./bundle.generated.ts"
import { checkScreens } from "./screens.ts"

const PAGE = { title: "Portcullis", bundle: BUNDLE, assetsPath: "/console/assets" }

function serveConsole(call: Call): Promise<Response> {
  const { ctx, request } = call
  return servePage(call, {
    ...PAGE,
    facts: {
      // The script cannot see the cookie, and would otherwise probe for a session on every stranger's behalf.
      hasCookie: readCookies(request.headers, REFRESH_COOKIE).length > 0,
      features: featuresOf(ctx).map(({ name }) => name),
      screens: featuresOf(ctx).flatMap(({ screens = [] }) => screens),
      caseSensitivePaths: ctx.settings.caseSensitivePaths,
    },
    policy: Object.assign({}, ...featuresOf(ctx).map((feature) => feature.pagePolicy?.(ctx))),
  })
}

/**
 * The admin console, with its sign-in, recovery and account pages, at `/auth/console`.
 *
 * @example
 * import { adminConsole } from "portcullis/console"
 * const auth = portcullis({ pages: [adminConsole], loginUrl: "/auth/console/login" })
 */
export const adminConsole: Feature = {
  name: "adminConsole",
  heading: "Pages",
  start: (ctx) => checkScreens(featuresOf(ctx)),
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
