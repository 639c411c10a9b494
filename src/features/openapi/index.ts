import * as z from "zod/mini"
import { endpoint, type Feature } from "../../kit/index.ts"
import { openApiDocument } from "./document.ts"

/** `/auth/openapi.json`: the OpenAPI document of every endpoint that is on. */
export function openApi(): Feature {
  let document: Record<string, unknown> | undefined
  const getOpenApi = endpoint({
    method: "GET",
    path: "/openapi.json",
    id: "getOpenApi",
    summary: "This document",
    access: "public",
    answer: () => z.record(z.string(), z.unknown()),
    bare: "application/json",
    handle({ ctx, endpoints }) {
      document ??= openApiDocument(endpoints, ctx.instance.prefix)
      return { ...document, servers: [{ url: ctx.basePath || "/" }] }
    },
  })
  return { name: "openApi", heading: "Status", endpoints: [getOpenApi] }
}
