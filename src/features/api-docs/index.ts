import {
  assetEndpoint,
  endpoint,
  type Feature,
  featuresOf,
  misconfigured,
  servePage,
} from "../../kit/index.ts"
import { BUNDLE } from "./bundle.generated.ts"

const PAGE = {
  title: "Portcullis API",
  bundle: BUNDLE,
  assetsPath: "/docs/assets",
  // Swagger UI's style sheet holds its icons.
  policy: { "img-src": "'self' data:" },
}

/**
 * Interactive API docs at `/auth/docs`: Swagger UI, served by the Worker itself.
 *
 * @example
 * import { apiDocs } from "portcullis/docs"
 * const auth = portcullis({ pages: [apiDocs] })
 */
export const apiDocs: Feature = {
  name: "apiDocs",
  heading: "Pages",
  start(ctx) {
    if (!featuresOf(ctx).some(({ name }) => name === "openApi"))
      throw misconfigured("pages", "apiDocs needs openApi() among the features")
  },
  endpoints: [
    assetEndpoint(PAGE, { id: "getDocsAsset", summary: "A script, style sheet or icon of the API docs" }),

    endpoint({
      method: "GET",
      path: "/docs",
      id: "openDocs",
      summary: "Interactive API docs",
      access: "public",
      bare: "text/html",
      handle: (call) => servePage(call, PAGE),
    }),
  ],
}
