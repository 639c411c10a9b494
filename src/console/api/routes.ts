// The generated types, looked up by method and path.
import type { Failure, Operations } from "../../generated/api.ts"

type ByRoute = { [Operation in Operations[keyof Operations] as Operation["route"]]: Operation }

/** A method and a path under the prefix, such as `GET /admin/users/{id}`. */
export type Route = keyof ByRoute

export type Answer<Called extends Route> = ByRoute[Called]["answer"]

/** A query often comes from the address bar, so the server is left to judge its values. */
export type Input<Called extends Route> = Loosened<ByRoute[Called]["request"]>

type Loosened<Request> = {
  [Part in keyof Request]: Part extends "query"
    ? { [Name in keyof NonNullable<Request[Part]>]?: string | number | null }
    : Request[Part]
}

/** The input may be left out where no part of it is required. */
export type Inputs<Called extends Route> =
  Record<never, never> extends Input<Called> ? [input?: Input<Called>] : [input: Input<Called>]

export type Item<Called extends Route> = Answer<Called> extends { items: (infer One)[] } ? One : never

export type Page<One> = Omit<Answer<"GET /admin/users">, "items"> & { items: One[] }

export type ListRoute = { [Called in Route]: Answer<Called> extends Page<unknown> ? Called : never }[Route]

export type ErrorCode = Failure["code"]
export type FieldProblem = NonNullable<NonNullable<Failure["data"]>["fields"]>[number]
export type Info = Answer<"GET /info">
export type Me = Answer<"GET /me">
/** From a feature, which a build may lack. */
export type Stats = Answer<Route & "GET /admin/stats">
export type Directory = Answer<"GET /admin/routes">
export type Ancestor = Item<"GET /admin/roles/{name}/ancestors">
export type Grants = Pick<Ancestor, "permissions" | "ownPermissions">
