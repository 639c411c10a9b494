import * as z from "zod/mini"
import { endEverySession, endSession, endSessionsOf, findSession } from "../authn/sessions.ts"
import { checkNotOwnKey } from "../authz/delegation.ts"
import { findUser } from "../authz/membership.ts"
import type { KnownSubject } from "../authz/subject.ts"
import { type SessionQuery, selectSessionPage } from "../db/sessions.ts"
import type { EndpointGroup } from "../http/endpoint.ts"
import { type Call, endpoint } from "../http/endpoint.ts"
import { type Page, pageOf, pageQuery, readPage } from "../http/paging.ts"
import * as field from "../input/fields.ts"

const sessionView = () =>
  field.titled(
    "Session",
    z.object({
      id: z.string(),
      userId: z.string(),
      username: z.string(),
      current: field.described(z.boolean(), "It is the caller's own, present session"),
      address: z.nullable(z.string()),
      userAgent: z.nullable(z.string()),
      rememberMe: z.boolean(),
      mfa: z.boolean(),
      createdAt: field.time(),
      lastSeenAt: field.time(),
      expiresAt: field.time(),
    }),
  )

function listSessions(
  { ctx, subject }: Call<unknown, unknown, KnownSubject>,
  query: SessionQuery,
): Promise<Page<field.Input<typeof sessionView>>> {
  return readPage(ctx, query, selectSessionPage(ctx.store.db, query, ctx.now()), (session) => {
    const { id, userId, username, address, userAgent, rememberMe, mfa } = session
    return {
      ...{ id, userId, username, address, userAgent, rememberMe, mfa },
      current: id === subject.sessionId,
      createdAt: field.iso(session.createdAt),
      lastSeenAt: field.iso(session.lastSeenAt),
      expiresAt: field.iso(session.expiresAt),
    }
  })
}

export const sessions: EndpointGroup = {
  heading: "Sessions",
  endpoints: [
    endpoint({
      method: "GET",
      path: "/sessions",
      id: "listMySessions",
      summary: "The caller's devices",
      access: "account",
      query: pageQuery,
      answer: () => pageOf(sessionView()),
      handle: (call) => listSessions(call, { ...call.query, userId: call.subject.id }),
    }),

    endpoint({
      method: "DELETE",
      path: "/sessions",
      id: "endMyOtherSessions",
      summary: "Sign the caller out on every other device",
      access: "account",
      handle: ({ ctx, subject }) => endSessionsOf(ctx, subject, subject, subject.sessionId),
    }),

    endpoint({
      method: "DELETE",
      path: "/sessions/{id}",
      id: "endMySession",
      summary: "Sign the caller out on one device",
      access: "account",
      handle: async ({ ctx, subject, param }) =>
        endSession(ctx, subject, await findSession(ctx, param("id"), subject.id), "session.end"),
    }),

    endpoint({
      method: "GET",
      path: "/admin/sessions",
      id: "listSessions",
      summary: "Who is signed in, the most recently seen first",
      access: "sys:session:list",
      query: () => z.safeExtend(pageQuery(), { userId: z.optional(field.line(64)) }),
      answer: () => pageOf(sessionView()),
      handle: (call) => listSessions(call, call.query),
    }),

    endpoint({
      method: "POST",
      path: "/admin/sign-out-everyone",
      id: "endEverySession",
      summary: "End every session but the caller's. API keys are refused",
      access: "sys:session:delete",
      handle({ ctx, subject }) {
        checkNotOwnKey(subject, subject.id)
        return endEverySession(ctx, subject)
      },
    }),

    endpoint({
      method: "DELETE",
      path: "/admin/sessions/{id}",
      id: "endSession",
      summary: "End one session",
      access: "sys:session:delete",
      async handle({ ctx, subject, param }) {
        const session = await findSession(ctx, param("id"))
        checkNotOwnKey(subject, session.userId)
        await endSession(ctx, subject, session, "session.end")
      },
    }),

    endpoint({
      method: "DELETE",
      path: "/admin/users/{id}/sessions",
      id: "endUserSessions",
      summary: "Sign a user out everywhere",
      access: "sys:session:delete",
      async handle({ ctx, subject, param }) {
        checkNotOwnKey(subject, param("id"))
        await endSessionsOf(ctx, subject, await findUser(ctx, param("id")))
      },
    }),
  ],
}
