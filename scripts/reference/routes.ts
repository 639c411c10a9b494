import type { Feature } from "../../src/feature.ts"
import * as builtIn from "../../src/features/index.ts"
import { fullPath } from "../../src/http/endpoint.ts"
import { CORE_ROUTES } from "../../src/routes/index.ts"
import { code, sections } from "./markdown.ts"
import { declarationsIn, load } from "./source.ts"

const ACCESS: Record<string, string> = { public: "Anyone", known: "Any user", account: "Session" }

export async function routes(): Promise<string> {
  // The optional pages are not in the list of built-in features, and are exported as values.
  const pages = declarationsIn("src/features/*/index.ts").filter(({ text }) => text.startsWith(": Feature ="))
  const features: Feature[] = [
    ...Object.values(builtIn).map((create) => create()),
    ...(await Promise.all(pages.map((page) => load<Feature>(page)))),
  ]
  const groups = [
    ...CORE_ROUTES,
    ...features.map(({ name, heading = name, endpoints = [] }) => ({ heading, endpoints })),
  ]
  const rows = groups.flatMap(({ heading, endpoints }) =>
    endpoints.map((endpoint) => ({
      heading: endpoint.heading ?? heading,
      cells: [
        code(`${endpoint.method} ${fullPath(endpoint, "/auth")}`),
        ACCESS[endpoint.access] ?? code(endpoint.access),
        endpoint.summary,
        code(endpoint.id),
      ],
    })),
  )
  return sections(["Route", "Access", "Summary", "Id"], rows)
}
