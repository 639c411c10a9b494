import * as z from "zod/mini"
import {
  type Call,
  type Endpoint,
  ERRORS,
  endpoint,
  field,
  LIMITS,
  once,
  PortcullisError,
  type Refusal,
  refusalResponse,
  validated,
} from "../../kit/index.ts"
import { type AuthorizationInfo, authorizationByName } from "../../kit/requests.ts"
import { SHIRO_LIMITS, ShiroSyntaxError } from "../../shiro/index.ts"
import { evaluate } from "./evaluate.ts"
import { DECISION_LIMITS } from "./limits.ts"

// OpenID AuthZEN Authorization API 1.0. Unknown fields are ignored, and a denial is a 200.

const part = () => field.text(SHIRO_LIMITS.literalPartLength)
/** Its keys are never visited, so a large default costs each item of a batch nothing. */
const ignored = () => z.optional(z.object({}))

const subject = () =>
  z.object({
    type: part(),
    id: field.described(field.text(LIMITS.usernameLength), "A user id or a username"),
    properties: ignored(),
  })
const action = () => z.object({ name: part(), properties: ignored() })
const resource = () =>
  z.object({
    type: part(),
    id: part(),
    properties: z.optional(
      z.object({ ownerID: field.described(z.optional(z.unknown()), "A user id or a verified e-mail") }),
    ),
  })
const question = once(() =>
  z.object({ subject: subject(), action: action(), resource: resource(), context: ignored() }),
)
type Question = field.Output<typeof question>

const partial = () =>
  z.partial(
    z.object({
      subject: z.partial(subject()),
      action: z.partial(action()),
      resource: z.partial(resource()),
      context: ignored(),
    }),
  )

/** Whatever is wrong with an item fails that item and not the request. */
const batchItem = () => z.union([partial(), z.unknown()])

/** The decision after which each semantic stops. */
const STOPS_AT = { execute_all: undefined, deny_on_first_deny: false, permit_on_first_permit: true } as const
const semantic = () => z.enum(["execute_all", "deny_on_first_deny", "permit_on_first_permit"])

const decisionView = () =>
  z.object({
    decision: z.boolean(),
    context: z.optional(z.object({ error: z.object({ status: z.int(), message: z.string() }) })),
  })
type Decision = field.Input<typeof decisionView>

/** An item with the defaults filled in, or what is wrong with it. */
function complete(item: unknown, defaults: object): Question | PortcullisError {
  const isObject = typeof item === "object" && item !== null && !Array.isArray(item)
  try {
    return validated(question(), isObject ? { ...defaults, ...item } : item)
  } catch (error) {
    if (error instanceof PortcullisError) return error
    throw error
  }
}

async function decideEach(
  call: Call,
  items: (Question | PortcullisError)[],
  stopAt?: boolean,
): Promise<Decision[]> {
  const subjects = await authorizationByName(
    call.ctx,
    items.flatMap((item) => (item instanceof PortcullisError ? [] : item.subject.id)),
  )
  const decisions: Decision[] = []
  for (const item of items) {
    const answer =
      item instanceof PortcullisError ? failed(item) : await decide(call, item, subjects.get(item.subject.id))
    decisions.push(answer)
    if (answer.decision === stopAt) break
  }
  return decisions
}

async function decideOne(call: Call, asked: Question): Promise<Decision> {
  const authorization = (await authorizationByName(call.ctx, [asked.subject.id])).get(asked.subject.id)
  if (authorization instanceof PortcullisError && authorization.status >= 500) throw authorization
  return decide(call, asked, authorization)
}

async function decide(
  call: Call,
  asked: Question,
  authorization?: AuthorizationInfo | PortcullisError,
): Promise<Decision> {
  if (authorization instanceof PortcullisError) return failed(authorization)
  try {
    return {
      decision:
        authorization !== undefined && (await evaluate(call.ctx, authorization, asked, originOf(call))),
    }
  } catch (error) {
    if (error instanceof ShiroSyntaxError) return failed({ status: 400, message: error.message })
    if (error instanceof PortcullisError && error.status < 500) return failed(error)
    throw error
  }
}

function failed({ status, message }: { status: number; message: string }): Decision {
  return { decision: false, context: { error: { status, message } } }
}

function originOf({ ctx, request }: Call): string {
  return new URL(ctx.settings.publicUrl ?? request.url).origin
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

export const authzenEndpoints: readonly Endpoint[] = [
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
    body: () =>
      z.extend(partial(), {
        evaluations: z.optional(field.list(batchItem(), DECISION_LIMITS.evaluationsPerBatch)),
        options: z.optional(z.object({ evaluations_semantic: z.optional(semantic()) })),
      }),
    bodyBytes: LIMITS.adminBodyBytes,
    answer: () => z.union([z.object({ evaluations: z.array(decisionView()) }), decisionView()]),
    async handle(call) {
      const { evaluations = [], options, ...defaults } = call.body
      if (evaluations.length === 0) return decideOne(call, validated(question(), defaults))
      const items = evaluations.map((item) => complete(item, defaults))
      return {
        evaluations: await decideEach(call, items, STOPS_AT[options?.evaluations_semantic ?? "execute_all"]),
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
    answer: () =>
      z.object({
        policy_decision_point: z.string(),
        access_evaluation_endpoint: z.string(),
        access_evaluations_endpoint: z.string(),
      }),
    bare: "application/json",
    handle({ request, ctx }) {
      // The standard wants the identifier that this address was derived from.
      const base = new URL(request.url).origin + ctx.basePath
      return {
        policy_decision_point: base,
        access_evaluation_endpoint: `${base}/access/v1/evaluation`,
        access_evaluations_endpoint: `${base}/access/v1/evaluations`,
      }
    },
  }),
]
