import { expect, test } from "vitest"
import { recoveryTicketSql } from "../../src/db/operator.ts"
import { sha256 } from "../../src/secrets.ts"
import { must, PASSWORD, SECRETS } from "../support/http.ts"
import { createScene, NEW_PASSWORD, statusesOf, tokenIn } from "./safety.ts"

async function withTicket() {
  const scene = await createScene()
  const issue = (token) =>
    scene.world.db.exec(recoveryTicketSql(sha256(token), scene.world.clock.now() + 60_000))
  await issue("ticket")
  return {
    ...scene,
    issue,
    recover: (username, more) =>
      scene.post("/setup", { token: "ticket", username, password: NEW_PASSWORD, ...more }),
    async permissionsOf(username) {
      const { accessToken: token } = await must(scene.signIn({ username, password: NEW_PASSWORD }))
      return (await must(scene.call("GET", "/auth/me", { token }))).permissions
    },
  }
}

test("a ticket makes one new administrator, where the setup token no longer can", async () => {
  const { recover, permissionsOf, audited } = await withTicket()
  expect((await recover("rescuer", { token: SECRETS.SETUP_TOKEN })).code).toBe("conflict")
  const answers = await Promise.all([recover("one"), recover("two")])
  expect(statusesOf(answers)).toEqual([201, 403])
  const { username } = answers.find(({ status }) => status === 201).data
  expect(await permissionsOf(username)).toEqual(["*"])
  expect(await audited("setup.recover")).toMatchObject([{ target: username }])
})

test("it takes back a locked account from whoever had its password, device, sessions and keys", async () => {
  const { call, post, ann, asAdmin, enrol, signIn, recover, permissionsOf } = await withTicket()
  await enrol(ann)
  const { key } = await must(post("/keys", { name: "theirs", permissions: [] }, { token: ann.token }))
  await must(asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" }))

  expect((await recover("ANN")).data).toMatchObject({ id: ann.id, status: "active" })
  for (const token of [ann.token, key]) expect((await call("GET", "/x", { token })).status).toBe(401)
  expect((await signIn({ password: PASSWORD })).code).toBe("invalid_credentials")
  expect(await permissionsOf("ann")).toEqual(["*"])
})

test.each([
  [undefined, null],
  ["owner@example.com", "owner@example.com"],
])("an intruder's address cannot reset the password afterwards (new address: %s)", async (email, kept) => {
  const { post, asAdmin, ann, mails, recover } = await withTicket()
  await must(asAdmin("PATCH", `/users/${ann.id}`, { email: "intruder@example.com" }))
  expect((await recover("ann", { email })).data.email).toBe(kept)
  await must(post("/password/forgot", { email: "intruder@example.com" }))
  expect(mails).toEqual([])
})

test("a role named admin that lacks * is not widened", async () => {
  const { asAdmin, recover, permissionsOf } = await withTicket()
  await must(asAdmin("POST", "/roles", { name: "admin", permissions: ["shop:*"] }))
  await must(recover("rescuer"))
  expect(await permissionsOf("rescuer")).toEqual(["*"])
  expect((await asAdmin("GET", "/roles/admin")).data.permissions).toEqual(["shop:*"])
})

test("a replaced or expired ticket, its hash, and a reset link all make nobody", async () => {
  const { world, post, mails, issue, recover } = await withTicket()
  await must(post("/password/forgot", { email: "ann@example.com" }))
  await issue("newer")
  for (const token of ["ticket", sha256("newer"), tokenIn(mails[0])]) {
    expect((await recover("ann", { token })).code).toBe("forbidden")
  }
  world.clock.advance(60)
  expect((await recover("ann", { token: "newer" })).code).toBe("forbidden")
})
