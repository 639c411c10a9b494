import * as z from "zod/mini"
import { type Endpoint, ERRORS, type ErrorCode, fullPath } from "../../kit/index.ts"
import { ACCESS_COOKIE } from "../../kit/requests.ts"

type Json = Record<string, unknown>

const API_VERSION = "1"
const EVERY_METHOD = ["get", "post", "put", "patch", "delete"]
const CALLER_ERRORS: ErrorCode[] = [
  "token_missing",
  "token_invalid",
  "token_expired",
  "session_ended",
  "mfa_required",
  "password_change_required",
  "forbidden",
  "account_locked",
  "too_many_requests",
]
const WHO_MAY_CALL: Record<string, string> = {
  public: "Open to anyone.",
  known: "Needs any signed-in user or API key.",
  account: "Needs a signed-in session. API keys are refused.",
}

const failure = () =>
  z.object({
    success: z.literal(false),
    code: z.enum(Object.keys(ERRORS)),
    message: z.string(),
    data: z.nullable(
      z.object({
        fields: z.optional(z.array(z.object({ path: z.string(), message: z.string() }))),
        requestId: z.optional(z.string()),
      }),
    ),
  })

/** The OpenAPI 3.1 document, from the same schemas that validate requests. */
export function openApiDocument(endpoints: readonly Endpoint[], prefix: string): Json {
  const paths: Record<string, Json> = {}
  for (const endpoint of endpoints) {
    const path = fullPath(endpoint, prefix)
    const methods = endpoint.method === "ALL" ? EVERY_METHOD : [endpoint.method.toLowerCase()]
    for (const method of methods) {
      const operationId = methods.length > 1 ? `${endpoint.id}_${method}` : endpoint.id
      paths[path] = {
        ...paths[path],
        [method]: { operationId, tags: [endpoint.heading], ...operation(endpoint) },
      }
    }
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "Portcullis",
      version: API_VERSION,
      description: "Authentication and role-based access control.",
      license: { name: "MIT", identifier: "MIT" },
    },
    servers: [{ url: "/" }],
    tags: [...new Set(endpoints.map(({ heading }) => heading))].map((name) => ({ name })),
    paths,
    components: {
      schemas: { Failure: jsonSchema(failure()) },
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer", description: "An access token or an API key" },
        cookie: { type: "apiKey", in: "cookie", name: ACCESS_COOKIE },
      },
    },
  }
}

function operation(endpoint: Endpoint): Json {
  const { summary, access, body, form, status = 200 } = endpoint
  const types = ["application/json", ...(form ? ["application/x-www-form-urlencoded"] : [])]
  const content = body && Object.fromEntries(types.map((type) => [type, { schema: jsonSchema(body()) }]))
  return {
    summary,
    description: WHO_MAY_CALL[access] ?? `Needs the permission \`${access}\`.`,
    ...(access.startsWith("sys:") && { "x-permission": access }),
    security: access === "public" ? [] : [{ bearer: [] }, { cookie: [] }],
    parameters: parameters(endpoint),
    ...(body && { requestBody: { required: !z.safeParse(body(), {}).success, content } }),
    responses: { [status]: success(endpoint), ...failures(endpoint) },
  }
}

function parameters({ path, query, conditional }: Endpoint): Json[] {
  const text = { type: "string" }
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: text,
  }))
  const inQuery = Object.entries(query?.()._zod.def.shape ?? {}).map(([name, schema]) => ({
    name,
    in: "query",
    required: !z.safeParse(schema, undefined).success,
    schema: jsonSchema(schema),
  }))
  const ifMatch = {
    name: "If-Match",
    in: "header",
    description: "The ETag last read; 409 if it is stale",
    schema: text,
  }
  return [...inPath, ...inQuery, ...(conditional ? [ifMatch] : [])]
}

function success({ answer, bare }: Endpoint): Json {
  const enveloped = z.object({
    success: z.literal(true),
    code: z.literal("ok"),
    message: z.string(),
    data: answer?.() ?? z.null(),
  })
  const schema = jsonSchema(bare ? (answer?.() ?? z.string()) : enveloped)
  return { description: "Success", content: { [bare ?? "application/json"]: { schema } } }
}

function failures({ access, path, body, conditional, errors = [], refuse, sensitive }: Endpoint): Json {
  const codes = new Set<ErrorCode>([
    "invalid_request",
    ...errors,
    "internal_error",
    "misconfigured",
    "unavailable",
  ])
  const add = (applies: unknown, ...more: ErrorCode[]): void => {
    if (applies) for (const code of more) codes.add(code)
  }
  add(access !== "public", ...CALLER_ERRORS)
  add(access !== "public" && access !== "known", "login_required")
  add(sensitive, "recent_login_required")
  add(path.includes("{"), "not_found")
  add(conditional, "conflict")
  add(body, "payload_too_large", "unsupported_media_type")

  const content = { "application/json": { schema: refuse ? {} : { $ref: "#/components/schemas/Failure" } } }
  const byStatus = [...Map.groupBy(codes, (code) => ERRORS[code][0])]
  return Object.fromEntries(
    byStatus.map(([status, group]) => [
      status,
      { description: group.map((code) => `\`${code}\``).join(", "), content },
    ]),
  )
}

function jsonSchema(schema: z.core.$ZodType): Json {
  const { $schema: _, ...json } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" })
  return json
}
