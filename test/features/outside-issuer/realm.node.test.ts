import { createServer } from "node:http"
import { exportJWK, generateKeyPair, SignJWT } from "jose"
import { afterAll, beforeAll, expect, test } from "vitest"
import { must, PASSWORD, setUpAdmin } from "../../support/http.ts"
import { listen } from "../../support/loopback.ts"
import { startService } from "../../support/service.ts"

// The service's clock is moved by a header, so that key caching is tested without waiting.
const source = `
  import { Hono } from "hono"
  import { portcullis } from "./src/index.ts"
  let ahead = 0
  const auth = portcullis({ now: () => Date.now() + ahead, accessTokenSeconds: 3600 })
  const app = new Hono()
  app.use((c, next) => { ahead += Number(c.req.header("x-advance") ?? 0) * 1000; return next() })
  app.use(auth.chain)
  app.route("/", auth.routes)
  export default app`

const issuer = { published: [], fetches: 0, isDown: false }
const server = createServer((_, response) => {
  issuer.fetches += 1
  response
    .writeHead(issuer.isDown ? 500 : 200)
    .end(JSON.stringify({ keys: issuer.published.map(({ jwk }) => jwk) }))
})
let service, admin, mara, iss, first, second

async function newKey(kid, alg) {
  const { publicKey, privateKey } = await generateKeyPair(alg)
  return { kid, alg, privateKey, jwk: { ...(await exportJWK(publicKey)), kid, alg } }
}
const sign = ({ kid, alg, privateKey }, claims) =>
  new SignJWT({
    iss,
    aud: "shop",
    sub: "ext|1",
    exp: Math.floor(Date.now() / 1000) + 3600,
    jti: crypto.randomUUID(),
    ...claims,
  })
    .setProtectedHeader({ alg, kid })
    .sign(privateKey)
const whoIs = async (token, advance = 0) => {
  const { code, data } = await service.call("GET", "/auth/me", {
    token: await token,
    headers: { "X-Advance": `${advance}` },
  })
  return data?.user?.username ?? code
}
const asAdmin = (method, path, body) =>
  service.call(method, `/auth/admin${path}`, { token: admin.token, body })
const link = (user, ...subjects) =>
  asAdmin("PUT", `/users/${user.id}/identities`, {
    identities: subjects.map((subject) => ({ issuer: iss, subject })),
  })

beforeAll(async () => {
  iss = await listen(server)
  first = await newKey("first", "RS256")
  second = await newKey("second", "ES256")
  issuer.published = [first]
  service = await startService({
    entry: { source },
    vars: { OUTSIDE_ISSUER: iss, OUTSIDE_AUDIENCE: "shop", OUTSIDE_JWKS_URL: `${iss}/jwks` },
  })
  admin = await setUpAdmin(service.call)
  mara = await must(
    asAdmin("POST", "/users", { username: "mara", email: "mara@example.com", password: PASSWORD }),
  )
  await must(link(mara, "ext|1"))
})
afterAll(async () => {
  await service.stop()
  server.close()
})

test("a token counts by issuer and subject alone, and only if every claim is right", async () => {
  const hmac = { kid: "first", alg: "HS256", privateKey: new TextEncoder().encode(first.jwk.n) }
  expect([
    await whoIs(sign(first)),
    await whoIs(sign(first, { sub: "ext|2", email: "mara@example.com", email_verified: true })),
    await whoIs(sign(first, { sub: mara.id })),
    await whoIs(sign(first, { aud: "other" })),
    await whoIs(sign(first, { iss: `${iss}/other` })),
    await whoIs(sign(first, { exp: undefined })),
    await whoIs(sign({ ...(await newKey("first", "RS256")) })),
    await whoIs(sign(hmac)),
    await whoIs(sign(first, { exp: 1 })),
  ]).toEqual(["mara", ...Array(7).fill("token_invalid"), "token_expired"])
  expect(issuer.fetches).toBe(1)
})

test("a link belongs to one user, and removing it stops a token already seen", async () => {
  const token = await sign(first)
  expect([(await link(admin, "ext|1")).code, await whoIs(token)]).toEqual(["conflict", "mara"])
  await must(link(mara))
  expect(await whoIs(token)).toBe("token_invalid")
  expect((await must(link(mara, "ext|1"))).identities).toEqual([{ issuer: iss, subject: "ext|1" }])
})

test("a role that needs a second factor needs the issuer to have seen one", async () => {
  await must(asAdmin("POST", "/roles", { name: "careful", requiresMfa: true }))
  await must(asAdmin("PUT", `/users/${mara.id}/roles`, { roles: ["careful"] }))
  expect([await whoIs(sign(first, { amr: ["pwd"] })), await whoIs(sign(first, { amr: ["mfa"] }))]).toEqual([
    "mfa_required",
    "mara",
  ])
  await must(asAdmin("PUT", `/users/${mara.id}/roles`, { roles: [] }))
})

test("a rotation is picked up, and unknown key ids do not cause a fetch each", async () => {
  issuer.published = [second]
  expect(await whoIs(sign(second), 6)).toBe("mara")
  const { fetches } = issuer
  const tokens = await Promise.all(Array.from({ length: 10 }, () => sign(first)))
  for (const token of tokens) expect(await whoIs(token)).toBe("token_invalid")
  expect(issuer.fetches - fetches).toBeLessThanOrEqual(2)
})

test("in an outage known keys work for a while, then the answer is 503 until the issuer is back", async () => {
  issuer.isDown = true
  expect([await whoIs(sign(second), 6), await whoIs(sign(first))]).toEqual(["mara", "unavailable"])
  expect(await whoIs(sign(second), 300)).toBe("unavailable")
  expect(await whoIs(admin.token)).toBe("root")
  issuer.isDown = false
  expect(await whoIs(sign(second), 6)).toBe("mara")
})
