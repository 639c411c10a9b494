import * as z from "zod"
import { accessByName } from "../authz/access-by-name.ts"
import { ERRORS, PortcullisError, type Refusal, refusalResponse } from "../errors.ts"
import { evaluate } from "../filters/evaluate.ts"
import { LIMITS } from "../limits.ts"
import { SHIRO_LIMITS } from "../shiro/index.ts"
import { type Call, endpoint, type Resource } from "./endpoint.ts"
import { validated } from "./input.ts"

// OpenID AuthZEN Authorization API 1.0. Unknown fields are ignored, and a denial is a 200.

const text = z.string().max(SHIRO_LIMITS.literalPartLength)
const properties = z.record(z.string(), z.unknown()).optional()

const subject = z.object({
  type: text,
  id: z.string().max(LIMITS.usernameLength).describe("A user id, else a username"),
  properties,
})
const action = z.object({ name: text, properties })
const resource = z.object({ type: text, id: text, properties })
const question = z.object({ subject, action, resource, context: properties })

/** In a batch, a missing field fails its own item and not the request. */
const partial = z
  .object({
    subject: subject.partial(),
    action: action.partial(),
    resource: resource.partial(),
    context: properties,
  })
  .partial()

/** The decision after which each semantic stops. */
const STOPS_AT = { execute_all: undefined, deny_on_first_deny: false, permit_on_first_permit: true } as const
const semantic = z.enum(["execute_all", "deny_on_first_deny", "permit_on_first_permit"])

const decisionView = z.object({
  decision: z.boolean(),
  context: z.object({ error: z.object({ status: z.int(), message: z.string() }) }).optional(),
})
type Decision = z.input<typeof decisionView>

async function decideEach(
  call: Call,
  items: z.output<typeof partial>[],
  stopAt?: boolean,
): Promise<Decision[]> {
  const subjects = await accessByName(
    call.scope,
    items.flatMap((item) => item.subject?.id ?? []),
  )
  const decisions: Decision[] = []
  for (const item of items) {
    try {
      const asked = validated(question, item)
      const access = subjects.get(asked.subject.id)
      decisions.push({
        decision: access !== undefined && (await evaluate(call.scope, access, asked, originOf(call))),
      })
    } catch (error) {
      if (!(error instanceof PortcullisError) || error.status >= 500) throw error
      decisions.push({
        decision: false,
        context: { error: { status: error.status, message: error.message } },
      })
    }
    if (decisions.at(-1)?.decision === stopAt) break
  }
  return decisions
}

async function decideOne(call: Call, item: unknown): Promise<Decision> {
  const [decision = { decision: false }] = await decideEach(call, [validated(question, item)])
  return decision
}

function originOf({ scope, visit }: Call): string {
  return new URL(scope.settings.publicUrl ?? visit.url).origin
}

/** The standard wants a bare message, and 400 for a wrong content type. */
function refuse(refusal: Refusal): Response {
  const { status, headers } = refusalResponse(refusal)
  headers.set("Content-Type", "text/plain; charset=utf-8")
  return new Response(refusal.message ?? ERRORS[refusal.code][1], {
    status: status === 415 ? 400 : status,
    headers,
  })
}

const shared = {
  method: "POST",
  atRoot: true,
  access: "sys:access:evaluate",
  bare: "application/json",
  refuse,
} as const

export const authzen: Resource = {
  name: "Decisions for other services",
  endpoints: [
    endpoint({
      ...shared,
      path: "/access/v1/evaluation",
      id: "evaluate",
      summary: "AuthZEN: may a subject take an action on a resource?",
      body: question,
      answer: decisionView,
      handle: (call) => decideOne(call, call.body),
    }),

    endpoint({
      ...shared,
      path: "/access/v1/evaluations",
      id: "evaluateMany",
      summary: "AuthZEN: several evaluations. The top-level fields are each item's defaults",
      body: partial.extend({
        evaluations: z.array(partial).max(LIMITS.evaluationsPerBatch).optional(),
        options: z.object({ evaluations_semantic: semantic.optional() }).optional(),
      }),
      bodyBytes: LIMITS.adminBodyBytes,
      answer: z.union([z.object({ evaluations: z.array(decisionView) }), decisionView]),
      async handle(call) {
        const { evaluations = [], options, ...defaults } = call.body
        if (evaluations.length === 0) return decideOne(call, defaults)
        const items = evaluations.map((item) => ({ ...defaults, ...item }))
        return {
          evaluations: await decideEach(
            call,
            items,
            STOPS_AT[options?.evaluations_semantic ?? "execute_all"],
          ),
        }
      },
    }),

    endpoint({
      method: "GET",
      path: "/.well-known/authzen-configuration",
      atRoot: true,
      id: "getAuthzenConfiguration",
      summary: "AuthZEN: where the endpoints are",
      access: "public",
      answer: z.object({
        policy_decision_point: z.string(),
        access_evaluation_endpoint: z.string(),
        access_evaluations_endpoint: z.string(),
      }),
      bare: "application/json",
      handle({ visit }) {
        // The standard wants the identifier that this address was derived from.
        const { origin } = new URL(visit.url)
        return {
          policy_decision_point: origin,
          access_evaluation_endpoint: `${origin}/access/v1/evaluation`,
          access_evaluations_endpoint: `${origin}/access/v1/evaluations`,
        }
      },
    }),
  ],
}
