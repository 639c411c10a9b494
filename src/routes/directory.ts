import * as z from "zod/mini"
import { rulebookOf } from "../filters/rules.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { endpoint } from "../http/endpoint.ts"
import * as field from "../input/fields.ts"

export const directory: EndpointGroup = {
  heading: "Status",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/admin/routes",
      id: "listRoutes",
      summary: "Each route with its guards, the rules given in code, and the filters that rules can name",
      access: "sys:rule:list",
      // The routes themselves are added by routeList().
      answer: () => z.object({ rulesInCode: field.ruleList(), filters: z.array(z.string()) }),
      handle({ ctx }) {
        const { inCode, factories } = rulebookOf(ctx)
        return { rulesInCode: inCode.map(({ rule }) => rule), filters: [...factories.keys()] }
      },
    }),
  ],
}
