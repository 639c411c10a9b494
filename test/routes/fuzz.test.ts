// For a longer run: VITE_FUZZ_SEED=2 VITE_FUZZ_RUNS=300 npx vitest run test/routes/fuzz.test.ts
import fc from "fast-check"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import * as z from "zod"
import { plan, requestFor } from "./fuzz-input.ts"
import { arrange, document, routes, scene } from "./fuzz-scene.ts"

const SEED = Number(import.meta.env.VITE_FUZZ_SEED ?? 1)
const RUNS = Number(import.meta.env.VITE_FUZZ_RUNS ?? 15)

/** These need a state that plain requests do not reach. Their own tests see them succeed. */
const NEED_A_STATE = ["setUp", "confirmTotp", "renewRecoveryCodes", "removeTotp", "adoptRole"]
/** That route only ever words a refusal. */
const NEVER_SUCCEED = [...NEED_A_STATE, "answerForwarded"]

let faults
beforeAll(() => {
  faults = vi.spyOn(console, "error").mockImplementation(() => {})
})
afterAll(() => vi.restoreAllMocks())

/** The documented schema, closed, so that a field it does not mention fails too. */
function validatorOf(schema) {
  const resolved = schema.$ref ? document.components.schemas[schema.$ref.split("/").at(-1)] : schema
  const close = (_, node) =>
    node?.type === "object" && node.properties ? { additionalProperties: false, ...node } : node
  return z.fromJSONSchema(JSON.parse(JSON.stringify(resolved), close))
}

function faultIn({ responses }, { status, headers, code, json }) {
  if (status >= 500) return `a fault: ${faults.mock.lastCall}`
  const documented = responses[status]
  if (!documented) return "an undocumented status"
  if (status >= 400 && code && !documented.description.includes(code)) return "an undocumented code"
  const [type] = (headers.get("content-type") ?? "").split(";")
  const schema = json !== undefined && documented.content?.[type]?.schema
  if (!schema) return json === undefined ? undefined : "an undocumented body"
  documented.validator ??= validatorOf(schema)
  return documented.validator.safeParse(json).error?.message
}

test.each(routes.map((route) => [route.method, route.path, route]))(
  "%s %s",
  { timeout: RUNS * 12_000 },
  async (method, _, route) => {
    const { operation } = route
    const plans = fc.sample(plan, {
      seed: SEED * 1000 + routes.indexOf(route),
      numRuns: RUNS,
      unbiased: true,
    })
    const found = []
    let known = await arrange(route)
    let successes = 0

    for (const [index, one] of [undefined, ...plans].entries()) {
      const isAnonymous = index % 5 === 4 || (operation.security.length === 0 && index % 2 === 1)
      const { url, body, headers } = requestFor(route, known, one)
      const answer = await scene.call(method, url, {
        body,
        headers,
        token: isAnonymous ? undefined : known.token,
      })
      // An empty or dotted parameter makes it the path of another route, or of none.
      const isElsewhere = /\/(\.{0,2})[/?]/.test(url.split(/(?<=\?)/)[0])
      const fault = isElsewhere && answer.status < 500 ? undefined : faultIn(operation, answer)
      if (fault)
        found.push(
          [fault, answer.status, answer.text, url, JSON.stringify(headers), body].map((part) =>
            String(part).replace(/\s+/g, " ").slice(0, 600),
          ),
        )
      if (answer.status >= 300) continue
      successes += 1
      if (method !== "GET") known = await arrange(route)
    }

    expect(found).toEqual([])
    expect(successes > 0, "some request gets all the way through").toBe(
      !NEVER_SUCCEED.includes(operation.operationId),
    )
  },
)
