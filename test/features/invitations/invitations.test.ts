import { expect, test } from "vitest"
import { portcullis as core } from "../../../src/core.ts"
import { invitations } from "../../../src/features/index.ts"
import {
  createScene,
  everythingStored,
  interruptAt,
  NEW_PASSWORD,
  PUBLIC_URL,
  statusesOf,
  tokenIn,
} from "../../authn/safety.ts"
import { must, PASSWORD } from "../../support/http.ts"
import { createWorld } from "../../support/world.ts"

const email = "bo@example.com"

async function inviting(options) {
  const scene = await createScene(options)
  const accept = (holder, more) =>
    scene.post("/invite/accept", { token: tokenIn(holder), password: NEW_PASSWORD, ...more })
  return { ...scene, accept, api: scene.auth.api(scene.env) }
}

test("a copied link sets the password once, can sign in, and leaves the address unverified", async () => {
  const { api, accept, post, call, world, mails, audited } = await inviting({ roles: { editor: {} } })
  const invited = await api.users.invite({ email, roles: ["editor"], metadata: { team: "red" } })
  expect(invited).toMatchObject({
    mailed: false,
    user: { username: email, roles: ["editor"], metadata: { team: "red" } },
  })
  expect(invited.link).toContain(`${PUBLIC_URL}/auth/console/invite#token=`)
  expect(mails).toEqual([])
  expect(await everythingStored(world)).not.toContain(tokenIn(invited))
  expect((await audited("user.invite"))[0]).toMatchObject({ actor: "app", target: email })
  expect((await post("/invite/check", { token: tokenIn(invited) })).data.username).toBe(email)
  expect((await accept(invited, { password: email })).data.fields[0].path).toBe("password")

  const answers = await Promise.all([1, 2, 3].map(() => accept(invited, { signIn: true, displayName: "Bo" })))
  expect(statusesOf(answers)).toEqual([200, 400, 400])
  const { data } = answers.find(({ status }) => status === 200)
  expect(data).toMatchObject({ emailVerified: false, displayName: "Bo" })
  expect((await call("GET", "/x", { token: data.session.accessToken })).status).toBe(200)
  expect(mails.map(({ purpose }) => purpose)).toEqual(["verify"])
})

test("the mailed link is another, which verifies the address and voids the copied one", async () => {
  const { api, accept, post, mails } = await inviting()
  const invited = await api.users.invite({ email, send: true })
  expect(invited.mailed).toBe(true)
  expect(JSON.stringify(invited)).not.toContain(tokenIn(mails[0]))
  expect((await post("/password/reset", { token: tokenIn(invited), newPassword: PASSWORD })).status).toBe(400)
  expect((await must(accept(mails[0]))).emailVerified).toBe(true)
  expect((await accept(invited)).status).toBe(400)
})

test("a link of another kind is no invitation", async () => {
  const { api, accept, post, mails } = await inviting()
  await api.users.invite({ email })
  await must(post("/password/forgot", { email }))
  expect((await accept(mails[0])).status).toBe(400)
})

test.each([
  ["it expires", ({ world }) => world.clock.advance(7 * 86_400)],
  ["the address changes", ({ api }, id) => api.users.update(id, { email: "other@example.com" })],
  ["a password is set", ({ api }, id) => api.users.update(id, { password: PASSWORD })],
  [
    "the user is locked and unlocked",
    ({ api }, id) =>
      api.users.update(id, { status: "locked" }).then(() => api.users.update(id, { status: "active" })),
  ],
  [
    "the user is linked to an issuer",
    ({ asAdmin }, id) =>
      must(
        asAdmin("PUT", `/users/${id}/identities`, {
          identities: [{ issuer: "https://id.example", subject: "1" }],
        }),
      ),
  ],
  ["it is withdrawn", ({ api }, id) => api.invitations.withdraw(id)],
  ["it is renewed", ({ api }, id) => api.invitations.renew(id)],
])("both links die when %s", async (_, happen) => {
  const scene = await inviting()
  const invited = await scene.api.users.invite({ email, send: true })
  await happen(scene, invited.user.id)
  for (const holder of [invited, scene.mails[0]])
    expect((await scene.accept(holder)).data.fields[0].path).toBe("token")
})

test("a withdrawal in the middle of accepting wins", async () => {
  const scene = await inviting()
  const other = scene.world.isolate()
  const invited = await scene.api.users.invite({ email })
  interruptAt(scene, 4, () => other.auth.api(other.env).invitations.withdraw(invited.user.id))
  expect((await scene.accept(invited)).status).toBe(400)
  expect(await scene.api.invitations.get(invited.user.id)).toEqual({ invitable: true, expiresAt: null })
})

test("inviting again is only for a user with no way in, by someone who may manage them", async () => {
  const { api, auth, env, actAs, accept, ann } = await inviting({ roles: { editor: {} } })
  const delegate = auth.api(env, { actor: (await actAs({ permissions: ["sys:user:*"] })).id })
  await expect(delegate.users.invite({ email, roles: ["editor"] })).rejects.toMatchObject({
    code: "forbidden",
  })
  const { user, expiresAt } = await api.users.invite({ email, roles: ["editor"] })
  await expect(delegate.invitations.renew(user.id)).rejects.toMatchObject({ code: "forbidden" })
  await expect(delegate.invitations.withdraw(user.id)).rejects.toMatchObject({ code: "forbidden" })
  expect(await api.invitations.get(user.id)).toEqual({ invitable: true, expiresAt })

  await must(accept(await api.invitations.renew(user.id)))
  for (const { id } of [user, ann, await actAs()]) {
    await expect(api.invitations.renew(id)).rejects.toMatchObject({ code: "conflict" })
    expect((await api.invitations.get(id)).invitable).toBe(false)
  }
})

test("bad arguments write nothing", async () => {
  const { api, world } = await inviting()
  const before = await everythingStored(world)
  for (const invitee of [{}, { username: "bo", send: true }, { email: "bo" }, { email, roles: ["none"] }])
    await expect(api.users.invite(invitee)).rejects.toMatchObject({ code: "invalid_request" })
  await expect(api.users.invite({ email: "ann@example.com" })).rejects.toMatchObject({ code: "conflict" })
  expect(await everythingStored(world)).toBe(before)
})

test("when the mail fails, the link to copy still works", async () => {
  const { api, accept } = await inviting({ sendMail: () => Promise.reject(new Error("down")) })
  const invited = await api.users.invite({ email, send: true })
  expect(invited.mailed).toBe(false)
  expect((await accept(invited)).status).toBe(200)
})

test("on the core, with no mail and no PUBLIC_URL, the link is a path", async () => {
  const { auth, env } = (await createWorld()).isolate({ build: core, features: [invitations()] })
  const { users } = auth.api(env)
  await expect(users.invite({ email, send: true })).rejects.toThrow("needs mail to be set up")
  expect((await users.invite({ username: "bo" })).link).toMatch(/^\/auth\/console\/invite#token=/)
})
