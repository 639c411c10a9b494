import * as z from "zod/mini"
import { misconfigured } from "../errors.ts"
import { once } from "../once.ts"
import type { Call, Endpoint } from "./endpoint.ts"

/** An addition to an endpoint that the core or another feature owns. */
export interface Extension<
  Body extends z.core.$ZodShape = z.core.$ZodShape,
  Answer extends z.core.$ZodShape = z.core.$ZodShape,
> {
  /** The endpoint's id. */
  readonly of: string
  /** The endpoint belongs to a feature that may be off. Otherwise an unknown id is an error. */
  readonly ifPresent?: true
  /** More fields for the body. The endpoint's own handler does not see them. */
  readonly body?: () => Body
  /** Runs ahead of the handler. Throw to refuse the call. */
  before?(call: Call<z.output<z.ZodMiniObject<Body>>>): void | Promise<void>
  /** More fields for the answer, whose values `data` gives. */
  readonly answer?: () => Answer
  data?(call: Call): z.input<z.ZodMiniObject<Answer>> | Promise<z.input<z.ZodMiniObject<Answer>>>
}

/** Infers the types of `before` and `data` from the fields. */
export function extension<Body extends z.core.$ZodShape, Answer extends z.core.$ZodShape>(
  definition: Extension<Body, Answer>,
): Extension {
  const { body, answer } = definition
  return { ...definition, body: body && once(body), answer: answer && once(answer) } as unknown as Extension
}

export function withExtensions(endpoints: readonly Endpoint[], extensions: readonly Extension[]): Endpoint[] {
  const stray = extensions.find(({ of, ifPresent }) => !ifPresent && !endpoints.some(({ id }) => id === of))
  if (stray) throw misconfigured("features", `there is no endpoint "${stray.of}" to extend`)
  return endpoints.map((endpoint) =>
    extensions.filter(({ of }) => of === endpoint.id).reduce(extended, endpoint),
  )
}

function extended(endpoint: Endpoint, { body, before, answer, data }: Extension): Endpoint {
  return {
    ...endpoint,
    body: withFields(endpoint.body, body),
    answer: withFields(endpoint.answer, answer),
    async handle(call) {
      await before?.(call as Call<Record<string, unknown>>)
      const reply = await endpoint.handle(
        body ? { ...call, body: without(call.body as object, body()) } : call,
      )
      if (!data || reply instanceof Response) return reply
      return { ...(reply as object), ...beside(reply as object, await data(call)) }
    },
  }
}

function withFields(schema: Endpoint["body"], fields: Extension["body"]): Endpoint["body"] {
  if (!fields) return schema
  return once(() => {
    const own = schema?.() as z.ZodMiniObject | undefined
    return own ? z.safeExtend(own, beside(own.shape, fields())) : z.object(fields())
  })
}

/** An extension may add fields, but never replace one. */
function beside<Added extends object>(own: object | undefined, added: Added): Added {
  const taken = Object.keys(added).find((name) => name in { ...own })
  if (taken) throw misconfigured("features", `the field "${taken}" is given twice`)
  return added
}

function without(body: object, fields: object): object {
  return Object.fromEntries(Object.entries(body).filter(([name]) => !(name in fields)))
}
