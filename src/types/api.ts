import type { RecheckOptions, Subject } from "../authz/subject.ts"
import type { Operations } from "../generated/api.ts"
import type { Metadata } from "./register.ts"

// The arguments and results are those of the admin routes, whose types the build takes from the endpoints.

type Part<Id extends keyof Operations, Name extends string> = Operations[Id]["request"] extends {
  [Key in Name]?: infer Value
}
  ? Readable<NonNullable<Value>>
  : never
/** An argument is only read, so a constant list will do. */
type Readable<Value> = Value extends object ? { readonly [Key in keyof Value]: Readable<Value[Key]> } : Value

export type BodyOf<Id extends keyof Operations> = Part<Id, "body">
export type QueryOf<Id extends keyof Operations> = Part<Id, "query">
export type AnswerOf<Id extends keyof Operations> = Promise<
  Operations[Id]["answer"] extends null ? void : Operations[Id]["answer"]
>

/** An answer with what its route sends as the ETag. */
export type Revised<Id extends keyof Operations> = Promise<Operations[Id]["answer"] & { revision: string }>

/** A user as the server API gives them. Times are ISO 8601 text. */
export type ApiUser<Fields = Metadata> = Omit<Operations["getUser"]["answer"], "metadata"> & {
  metadata: Fields
}

/** The fields of a subject that name its credential. They are plain data, so they can be stored or sent in a queue. */
export interface SubjectRef {
  readonly id: string | null
  readonly sessionId?: string | null
  readonly apiKeyId?: string | null
}

export interface ApiOptions {
  /**
   * The user on whose behalf the calls are made: `c.var.subject`, or a user's id. They need the permissions that the
   * route would ask for, and the audit log names them. Left out, the app may do anything, and the log says "app".
   */
  actor?: string | SubjectRef | null
  /** The request being served, so that the audit log has its address and hooks have its headers. */
  request?: { readonly headers: Headers }
  /** With this, a call returns without waiting for work that can finish later, such as sending mail. */
  execution?: { waitUntil(work: Promise<unknown>): void }
}

export interface EditOptions {
  /** The `revision` that was read. If it is no longer the current one, the call throws `conflict`. */
  ifMatch?: string
}

/** Calls an endpoint that needs a `sys:` permission, by its id, as the API's actor. */
export type CallEndpoint = <Answer>(
  id: string,
  input?: EditOptions & { params?: Record<string, unknown>; query?: unknown; body?: unknown },
) => Promise<Answer>

/**
 * What the admin routes do, as functions. Each is validated, audited and takes effect as its route does, and throws
 * the `PortcullisError` that the route would answer with.
 *
 * @example
 * const api = auth.api(env)
 * const user = await api.users.create({ username: "mara", email: "mara@example.com", roles: ["editor"] })
 * if ((await api.subject(user.id)).can("post:publish")) await publish()
 */
export interface CoreApi<Fields = Metadata> {
  /**
   * A user's subject, for queues, cron jobs and Durable Objects, answered from memory when it can be.
   * Given a subject's `sessionId` or `apiKeyId` too, it lasts only as long as that session or key.
   * A user who is gone or locked gives a guest, who can do nothing.
   */
  subject(who: string | SubjectRef, options?: RecheckOptions): Promise<Subject<Fields>>

  users: {
    /** The password may be left out. An address counts as verified unless `emailVerified` says otherwise. */
    create(
      user: Omit<BodyOf<"createUser">, "metadata"> & { metadata?: Partial<Fields> },
    ): Promise<ApiUser<Fields>>
    /** Throws `not_found` where `find` gives null. */
    get(id: string): Promise<ApiUser<Fields>>
    /**
     * Bare text may be an id, a username or an address, so name the field when the text comes from a user.
     * Anyone can register any address: to find its owner, ask for `verifiedEmail`.
     */
    find(
      who: string | { id: string } | { username: string } | { email: string } | { verifiedEmail: string },
    ): Promise<ApiUser<Fields> | null>
    list(
      query?: QueryOf<"listUsers">,
    ): Promise<{ items: ApiUser<Fields>[]; total: number; page: number; size: number }>
    /** `metadata` is merged field by field, and null removes one. */
    update(
      id: string,
      changes: Omit<BodyOf<"updateUser">, "metadata"> & {
        metadata?: { [Name in keyof Fields]?: Fields[Name] | null }
      },
      options?: EditOptions,
    ): Promise<ApiUser<Fields>>
    delete(id: string, options?: EditOptions): Promise<void>
    setRoles(id: string, roles: readonly string[], options?: EditOptions): Promise<ApiUser<Fields>>
    /** All or none, and safe beside other changes to the same user's roles. */
    addRoles(id: string, roles: readonly string[]): Promise<ApiUser<Fields>>
    removeRoles(id: string, roles: readonly string[]): Promise<ApiUser<Fields>>
  }

  roles: {
    create(role: BodyOf<"createRole">): AnswerOf<"createRole">
    get(name: string): AnswerOf<"getRole">
    list(query?: QueryOf<"listRoles">): AnswerOf<"listRoles">
    /** A list that is given replaces the stored one. */
    update(name: string, changes: BodyOf<"updateRole">, options?: EditOptions): AnswerOf<"updateRole">
    delete(name: string, options?: EditOptions): Promise<void>
    /** Every role that it inherits, at any depth. */
    ancestors(name: string): AnswerOf<"listRoleAncestors">
    /** Hands a stored role over to the declaration of that name in code. It keeps its members. */
    adopt(name: string): AnswerOf<"adoptRole">
  }

  /** The stored rules, which come before those in code. */
  rules: {
    get(): Revised<"getRules">
    set(rules: BodyOf<"setRules">["rules"], options?: EditOptions): Revised<"setRules">
    /** Finds what is wrong with rules, without saving them. */
    check(rules: BodyOf<"checkRules">["rules"]): AnswerOf<"checkRules">
  }

  sessions: {
    list(query?: QueryOf<"listSessions">): AnswerOf<"listSessions">
    end(id: string): Promise<void>
    endAllOf(userId: string): Promise<void>
    /** Ends every session but the actor's own. */
    endEveryone(): Promise<void>
  }

  audit: {
    /** Newest first. */
    list(query?: QueryOf<"listAudit">): AnswerOf<"listAudit">
  }
}
