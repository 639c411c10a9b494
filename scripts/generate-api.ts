// Writes src/generated/api.ts: the API's types, from its OpenAPI document. The client and the console use them.
import { mkdirSync, writeFileSync } from "node:fs"
// The endpoints import what this writes, so they are loaded after it, below.
import "./generate-common-passwords.ts"
import { block, comment, type Schema, typeOf } from "./schema-types.ts"

interface Content {
  content: Record<string, { schema: Schema }>
}

interface Operation {
  operationId: string
  summary: string
  parameters: { name: string; in: string; required?: boolean; schema: Schema }[]
  requestBody?: Content & { required: boolean }
  responses: Record<string, Content>
}

interface Document {
  paths: Record<string, Record<string, Operation>>
  components: { schemas: Record<string, Schema> }
}

const PREFIX = "/auth"
const named = new Map<string, string>()

/** The route reads no storage, so the bindings need only pass the check that they are there. */
async function readDocument(): Promise<Document> {
  const { portcullis } = await import("../src/index.ts")
  const unused = (): never => {
    throw new Error("The OpenAPI document was not expected to read storage.")
  }
  const env = {
    AUTH_SECRET: crypto.randomUUID() + crypto.randomUUID(),
    DB: { prepare: unused, batch: unused },
    CACHE: { get: unused, put: unused, getWithMetadata: unused },
  }
  const answer = await portcullis().routes.request(`${PREFIX}/openapi.json`, {}, env)
  if (!answer.ok) throw new Error(`The OpenAPI document could not be read: ${await answer.text()}`)
  return (await answer.json()) as Document
}

function parametersIn(place: string, { parameters }: Operation): Schema | undefined {
  const found = parameters.filter((parameter) => parameter.in === place)
  if (found.length === 0) return undefined
  return {
    type: "object",
    properties: Object.fromEntries(found.map(({ name, schema }) => [name, schema])),
    required: found.filter(({ required }) => required).map(({ name }) => name),
  }
}

/** The envelope's data, or the whole of an answer that has no envelope. */
function answerOf({ responses }: Operation): Schema {
  const { schema = {} } = (responses[200] ?? responses[201])?.content["application/json"] ?? {}
  const { success, data } = schema.properties ?? {}
  return success && data ? data : schema
}

function describe(method: string, path: string, operation: Operation): string[] {
  const { operationId, summary, requestBody } = operation
  const member = (name: string, schema: Schema | undefined, isRequired: boolean): string[] =>
    schema ? [`${name}${isRequired ? "" : "?"}: ${typeOf(schema, named)}`] : []
  const request = [
    ...member("params", parametersIn("path", operation), true),
    ...member("query", parametersIn("query", operation), false),
    ...member("body", requestBody?.content["application/json"]?.schema, requestBody?.required ?? false),
    ...(operation.parameters.some(({ name }) => name === "If-Match") ? ["ifMatch?: string"] : []),
  ]
  const members = [
    `route: "${method.toUpperCase()} ${path.slice(PREFIX.length)}"`,
    `request: ${request.length > 0 ? block(request) : "Record<never, never>"}`,
    `answer: ${typeOf(answerOf(operation), named)}`,
  ]
  return [...comment(summary), `${operationId}: ${block(members)}`]
}

const { paths, components } = await readDocument()
const operations = Object.entries(paths)
  .filter(([path]) => path.startsWith(`${PREFIX}/`))
  .flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, one]) => describe(method, path, one)),
  )
for (const [title, schema] of Object.entries(components.schemas)) typeOf({ ...schema, title }, named)

mkdirSync("src/generated", { recursive: true })
writeFileSync(
  "src/generated/api.ts",
  `// Written by scripts/generate-api.ts from the OpenAPI document.

${[...named].map(([title, type]) => `export type ${title} = ${type}\n`).join("\n")}
/** Every operation under the prefix, by its id. */
export interface Operations ${block(operations)}
`,
)
