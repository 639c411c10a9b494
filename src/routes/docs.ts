import { DOCS_BUNDLE } from "../generated/docs.ts"
import { endpoint, type Resource } from "./endpoint.ts"
import { assetEndpoint, servePage } from "./page.ts"

const PAGE = {
  title: "Portcullis API",
  bundle: DOCS_BUNDLE,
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
export const apiDocs: Resource = {
  name: "Pages",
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
