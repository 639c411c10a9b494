import { describe, expect, test } from "vitest"
import { EXPORT_LIMITS } from "../../../src/features/own-account/limits.ts"
import { PortcullisError } from "../../../src/index.ts"
import { createScene } from "../../authn/safety.ts"
import { must, PASSWORD } from "../../support/http.ts"

describe("deleting one's own account", () => {
  async function allowed(options) {
    const scene = await createScene({ allowAccountDeletion: true, ...options })
    return {
      ...scene,
      leave: ({ token }, body = { password: PASSWORD }) => scene.call("DELETE", "/auth/me", { token, body }),
    }
  }

  test("is off by default", async () => {
    const { leave, ann } = await allowed({ allowAccountDeletion: undefined })
    expect((await leave(ann)).code).toBe("forbidden")
  })

  test("takes the password and the second factor, and runs the hooks", async () => {
    const deleted = []
    const { leave, ann, enrol, call, audited } = await allowed({
      hooks: { afterUserDelete: ({ user, actor }) => deleted.push([user.id, actor.id]) },
    })
    const { nextCode } = await enrol(ann)
    expect((await leave(ann, {})).data.fields[0].path).toBe("password")
    expect((await leave(ann, { password: "wrong", code: nextCode() })).code).toBe("invalid_credentials")
    expect((await leave(ann)).code).toBe("mfa_required")
    expect((await leave(ann, { password: PASSWORD, code: "nonsense" })).code).toBe("invalid_credentials")
    await must(leave(ann, { password: PASSWORD, code: nextCode() }))
    expect((await call("GET", "/x", { token: ann.token })).code).toBe("session_ended")
    expect(deleted).toEqual([[ann.id, ann.id]])
    expect((await audited("user.delete"))[0]).toMatchObject({ actor: "ann", target: "ann" })
  })

  test("takes a recent sign-in from a user who has no password", async () => {
    const { leave, actAs, world } = await allowed()
    const early = await actAs()
    world.clock.advance(600)
    expect((await leave(early, {})).code).toBe("recent_login_required")
    expect((await leave(await actAs(), {})).code).toBe("ok")
  })

  test("is refused to a key, to the last administrator and by a hook", async () => {
    const beforeUserDelete = ({ user }) => {
      if (user.username === "ann") throw new PortcullisError("forbidden", "Pay first.")
    }
    const { leave, admin, ann, post } = await allowed({ hooks: { beforeUserDelete } })
    const { key } = await must(post("/keys", { name: "ci", permissions: ["*"] }, { token: admin.token }))
    expect((await leave({ token: key })).code).toBe("forbidden")
    expect((await leave(admin)).code).toBe("conflict")
    expect((await leave(ann)).message).toBe("Pay first.")
  })
})

test("an export has the user's data and each feature's, with no secret and nothing of other people", async () => {
  const notes = { name: "notes", exportUser: async (_, user) => [`by ${user.username}`] }
  const { post, call, ann, admin, enrol, world, audited } = await createScene({ features: [notes] })
  const edit = {
    token: admin.token,
    body: { metadata: { team: "red" } },
    headers: { "cf-connecting-ip": "203.0.113.9" },
  }
  await must(call("PATCH", `/auth/admin/users/${ann.id}`, edit))
  const { secret, recoveryCodes } = await enrol(ann)
  const { key } = await must(post("/keys", { name: "ci", permissions: [] }, { token: ann.token }))
  const exportAs = ({ token }) => post("/me/export", undefined, { token })

  const { data, text } = await exportAs(ann)
  expect(data).toMatchObject({
    user: { username: "ann", metadata: { team: "red" }, totpEnabled: true },
    sessions: [{ id: expect.any(String) }],
    features: { apiKeys: [{ name: "ci" }], outsideIssuer: [], notes: ["by ann"] },
    hasOlderEvents: false,
  })
  expect(data.events.find(({ action }) => action === "user.update")).toMatchObject({
    byUser: false,
    after: { metadata: { team: "red" } },
  })
  const stored = await world.db
    .prepare(
      "select password_hash from auth_users union select credential_stamp from auth_users union select refresh_hash from auth_sessions union select hash from auth_api_keys union select secret from auth_totp",
    )
    .raw()
  for (const hidden of [...stored.flat(), key, secret, ...recoveryCodes, admin.id, "203.0.113.9"])
    expect(text).not.toContain(hidden)
  expect((await exportAs(admin)).text, "what an administrator did holds others' data").not.toContain(
    "ann@example.com",
  )

  expect(await audited("user.export")).toHaveLength(2)
  expect((await exportAs({ token: key })).code).toBe("forbidden")
  for (let made = 1; made < EXPORT_LIMITS.exportsPerHour; made++) await must(exportAs(ann))
  expect((await exportAs(ann)).code).toBe("too_many_requests")
})

test("the last administrator who can sign in cannot leave", async () => {
  const { asAdmin, call, admin } = await createScene({ allowAccountDeletion: true })
  await must(asAdmin("POST", "/roles", { name: "chief", permissions: ["*"] }))
  const { id } = await must(asAdmin("POST", "/users", { username: "heir", roles: ["chief"] }))
  const leave = () => call("DELETE", "/auth/me", { token: admin.token, body: { password: PASSWORD } })
  expect((await leave()).message).toContain("no administrator who can sign in")
  await must(asAdmin("PATCH", `/users/${id}`, { password: PASSWORD }))
  expect((await leave()).status).toBe(200)
})

test("an export holds neither a stranger's address nor an administrator's key", async () => {
  const { signIn, call, post, admin, ann } = await createScene()
  await signIn({ password: "a wrong guess" }, { "CF-Connecting-IP": "203.0.113.9" })
  const key = await must(post("/keys", { name: "ops", permissions: ["*"] }, { token: admin.token }))
  const { items } = await must(call("GET", "/auth/admin/throttles", { token: key.key }))
  const { id } = items.find(({ userId, address }) => userId === ann.id && address)
  await must(call("DELETE", `/auth/admin/throttles/${encodeURIComponent(id)}`, { token: key.key }))
  const { text } = await post("/me/export", undefined, { token: ann.token })
  expect(text).toContain("throttle.clear")
  expect(text).not.toContain("203.0.113.9")
  expect(text).not.toContain(key.id)
})
