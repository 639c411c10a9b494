import * as z from "zod"
import { endEverySession, endSession, endSessionsOf, findSession } from "../authn/sessions.ts"
import { checkNotOwnKey } from "../authz/delegation.ts"
import { findUser } from "../authz/membership.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { type SessionQuery, selectSessionPage } from "../db/sessions.ts"
import { type Call, endpoint, type Resource } from "./endpoint.ts"
import { iso, line, time } from "./fields.ts"
import { type Page, pageOf, pageQuery, readPage } from "./paging.ts"

const sessionView = z
  .object({
    id: z.string(),
    userId: z.string(),
    username: z.string(),
    current: z.boolean().describe("It is the caller's own, present session"),
    address: z.string().nullable(),
    userAgent: z.string().nullable(),
    rememberMe: z.boolean(),
    mfa: z.boolean(),
    createdAt: time,
    lastSeenAt: time,
    expiresAt: time,
  })
  .meta({ title: "Session" })

function listSessions(
  { scope, subject }: Call<unknown, unknown, KnownSubject>,
  query: SessionQuery,
): Promise<Page<z.input<typeof sessionView>>> {
  return readPage(scope, query, selectSessionPage(scope.store.db, query, scope.now()), (session) => {
    const { id, userId, username, address, userAgent, rememberMe, mfa } = session
    return {
      ...{ id, userId, username, address, userAgent, rememberMe, mfa },
      current: id === subject.sessionId,
      createdAt: iso(session.createdAt),
      lastSeenAt: iso(session.lastSeenAt),
      expiresAt: iso(session.expiresAt),
    }
  })
}

export const sessions: Resource = {
  name: "Sessions",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/sessions",
      id: "listMySessions",
      summary: "The caller's devices",
      access: "account",
      query: pageQuery,
      answer: pageOf(sessionView),
      handle: (call) => listSessions(call, { ...call.query, userId: call.subject.id }),
    }),

    endpoint({
      method: "DELETE",
      path: "/sessions",
      id: "endMyOtherSessions",
      summary: "Sign the caller out on every other device",
      access: "account",
      handle: ({ scope, subject }) => endSessionsOf(scope, subject, subject, subject.sessionId),
    }),

    endpoint({
      method: "DELETE",
      path: "/sessions/{id}",
      id: "endMySession",
      summary: "Sign the caller out on one device",
      access: "account",
      handle: async ({ scope, subject, param }) =>
        endSession(scope, subject, await findSession(scope, param("id"), subject.id), "session.end"),
    }),

    endpoint({
      method: "GET",
      path: "/admin/sessions",
      id: "listSessions",
      summary: "Who is signed in, the most recently seen first",
      access: "sys:session:list",
      query: pageQuery.extend({ userId: line(64).optional() }),
      answer: pageOf(sessionView),
      handle: (call) => listSessions(call, call.query),
    }),

    endpoint({
      method: "POST",
      path: "/admin/sign-out-everyone",
      id: "endEverySession",
      summary: "End every session but the caller's. API keys are refused",
      access: "sys:session:delete",
      handle({ scope, subject }) {
        checkNotOwnKey(subject, subject.id)
        return endEverySession(scope, subject)
      },
    }),

    endpoint({
      method: "DELETE",
      path: "/admin/sessions/{id}",
      id: "endSession",
      summary: "End one session",
      access: "sys:session:delete",
      async handle({ scope, subject, param }) {
        const session = await findSession(scope, param("id"))
        checkNotOwnKey(subject, session.userId)
        await endSession(scope, subject, session, "session.end")
      },
    }),

    endpoint({
      method: "DELETE",
      path: "/admin/users/{id}/sessions",
      id: "endUserSessions",
      summary: "Sign a user out everywhere",
      access: "sys:session:delete",
      async handle({ scope, subject, param }) {
        checkNotOwnKey(subject, param("id"))
        await endSessionsOf(scope, subject, await findUser(scope, param("id")))
      },
    }),
  ],
}
