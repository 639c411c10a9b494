import { exportJWK, generateKeyPair, SignJWT } from "jose"
import { afterAll, beforeAll, expect, test, vi } from "vitest"
import { contextOf } from "../../../src/assemble.ts"
import { outsideRealms } from "../../../src/features/outside-issuer/realm.ts"
import { must } from "../../support/http.ts"
import { createWorld } from "../../support/world.ts"

const issuer = "https://id.example"
const SETTINGS = { OUTSIDE_ISSUER: issuer, OUTSIDE_AUDIENCE: "shop", OUTSIDE_JWKS_URL: `${issuer}/jwks` }
const CLIENT_ID = "0123456789abcdef0123456789abcdef.access"
const LOGOUT = { "http://schemas.openid.net/event/backchannel-logout": {} }

let world, privateKey
beforeAll(async () => {
  const pair = await generateKeyPair("ES256")
  privateKey = pair.privateKey
  const keys = [await exportJWK(pair.publicKey)]
  vi.spyOn(globalThis, "fetch").mockImplementation(async () => Response.json({ keys }))

  world = await createWorld()
  const { actAs, call } = world.isolate()
  const { token } = await actAs({ permissions: ["*"] })
  const asAdmin = (method, path, body) => must(call(method, `/auth/admin${path}`, { token, body }))
  await asAdmin("POST", "/roles", { name: "careful", requiresMfa: true })
  const links = { mara: ["u1"], backup: [CLIENT_ID], vault: ["u2", "careful"] }
  for (const [username, [subject, ...roles]] of Object.entries(links)) {
    const { id } = await actAs({ username, roles })
    await asAdmin("PUT", `/users/${id}/identities`, { identities: [{ issuer, subject }] })
  }
})
afterAll(() => vi.restoreAllMocks())

const sign = (claims, typ) =>
  new SignJWT({
    iss: issuer,
    aud: "shop",
    sub: "u1",
    exp: Math.floor(world.clock.now() / 1000) + 60,
    ...claims,
  })
    .setProtectedHeader({ alg: "ES256", typ })
    .sign(privateKey)

async function whoIs(token, vars) {
  const { call } = world.isolate({ vars: { ...SETTINGS, ...vars } })
  const { code, data } = await call("GET", "/auth/me", { token: await token })
  return data?.user?.username ?? code
}

test.for([
  [{ events: LOGOUT }, "logout+jwt"],
  [{ events: LOGOUT }, "JWT"],
  [{ events: { "https://schemas.openid.net/secevent/risc/event-type/account-disabled": {} } }, undefined],
  [{}, "application/Logout+JWT"],
  [{}, "secevent+jwt"],
])("a token that tells of an event is no credential: %j of type %s", async ([claims, typ]) => {
  expect(await whoIs(sign(claims, typ))).toBe("token_invalid")
  expect(await whoIs(sign(claims, typ), { OUTSIDE_TOKEN_TYPE: typ })).toBe("token_invalid")
})

test.for([
  [undefined, "JWT", undefined, "mara"],
  ["at+jwt", "at+jwt", undefined, "mara"],
  ["at+jwt", "application/AT+JWT", undefined, "mara"],
  ["at+jwt", "JWT", undefined, "token_invalid"],
  ["at+jwt", "JWT", "at+jwt", "token_invalid"],
  ["at+jwt", undefined, undefined, "token_invalid"],
  ["Bearer", "JWT", "Bearer", "mara"],
  ["Bearer", "JWT", "ID", "token_invalid"],
])(
  "where type %s is needed, a header of %s and a claim of %s give %s",
  async ([wanted, header, typ, expected]) => {
    expect(await whoIs(sign({ typ }, header), { OUTSIDE_TOKEN_TYPE: wanted })).toBe(expected)
  },
)

test("an issuer that names no methods passes for a second factor only if it is trusted to", async () => {
  const token = sign({ sub: "u2" })
  expect([await whoIs(token), await whoIs(token, { OUTSIDE_TRUST_MFA: "true" })]).toEqual([
    "mfa_required",
    "vault",
  ])
})

test.for([
  [{ sub: "", common_name: CLIENT_ID }, "backup"],
  [{ sub: "u1", common_name: CLIENT_ID }, "mara"],
  [{ sub: CLIENT_ID }, "token_invalid"],
  [{ sub: "", common_name: "u1" }, "token_invalid"],
  [{ sub: "", common_name: [CLIENT_ID] }, "token_invalid"],
  [{ sub: undefined, common_name: CLIENT_ID }, "token_invalid"],
  [{ sub: "" }, "token_invalid"],
])("a service and a user never share a link: %j gives %s", async ([claims, expected]) => {
  expect(await whoIs(sign(claims))).toBe(expected)
})

test("the time of signing in is the issuer's, unless it lies ahead", async () => {
  const now = world.clock.now()
  const seconds = Math.floor(now / 1000)
  const { auth, env } = world.isolate({ vars: SETTINGS })
  const [realm] = outsideRealms(contextOf(auth, env).instance)
  const times = []
  for (const auth_time of [seconds - 600, seconds + 1, now, `${seconds}`, undefined]) {
    times.push((await realm.authenticate({ kind: "token", token: await sign({ auth_time }) })).signedInAt)
  }
  expect(times).toEqual([(seconds - 600) * 1000, now, undefined, undefined, undefined])
})
