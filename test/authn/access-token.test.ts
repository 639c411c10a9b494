import {
  base64url,
  createLocalJWKSet,
  decodeJwt,
  decodeProtectedHeader,
  exportJWK,
  generateKeyPair,
  jwtVerify,
  SignJWT,
} from "jose"
import { beforeAll, describe, expect, test } from "vitest"
import { outcome } from "../routes/outcome.ts"
import { createScene, everythingStored } from "./safety.ts"

const SHARED_SECRET = "s".repeat(64)
const HS512 = { tokenAlgorithm: "HS512", tokenSecret: SHARED_SECRET }
const rules = [
  ["/open", "anon"],
  ["/**", "authc"],
]

const bytes = (text) => new TextEncoder().encode(text)
const part = (json) => base64url.encode(JSON.stringify(json))
const resign = (token, key, header, claims) =>
  new SignJWT({ ...decodeJwt(token), ...claims })
    .setProtectedHeader({ ...decodeProtectedHeader(token), ...header })
    .sign(key)

async function expectRefused({ call, reached }, token, code = "token_invalid") {
  reached.length = 0
  const { status, json, headers } = await call("GET", "/page", { token })
  expect([status, json]).toEqual([401, { success: false, code, message: expect.any(String), data: null }])
  expect(headers.get("www-authenticate")).toMatch(/^Bearer /)
  expect(reached).toEqual([])
  expect((await call("GET", "/open", { token })).json).toEqual({ username: null })
}

describe("ES256", () => {
  let scene
  let jwks
  beforeAll(async () => {
    scene = await createScene({ rules })
    jwks = (await scene.call("GET", "/.well-known/jwks.json")).json
  })

  test("a token verifies against the JWKS, and names the user and session but no permission", async () => {
    const { payload } = await jwtVerify(scene.admin.token, createLocalJWKSet(jwks), {
      ...{ algorithms: ["ES256"], issuer: "portcullis", audience: "portcullis", typ: "at+jwt" },
    })
    expect(Object.keys(payload).sort()).toEqual(["aud", "exp", "iat", "iss", "jti", "sid", "sub"])
    expect([payload.sub, payload.exp - payload.iat]).toEqual([scene.admin.id, 900])
  })

  test("the private key is neither published nor stored in the clear", async () => {
    expect(jwks.keys.map((key) => "d" in key)).toEqual([false])
    expect(await everythingStored(scene.world)).not.toMatch(/"d\\*":/)
  })

  const foreignKey = () => generateKeyPair("ES256", { extractable: true })
  const issuedWith = async (options) => (await scene.world.isolate(options).actAs()).token
  test.for(
    Object.entries({
      garbage: () => "garbage",
      "three empty parts": () => "..",
      "a header that is not an object": () => `${part(null)}.${part({})}.AAAA`,
      "an overlong token": (token) => token + "A".repeat(9000),
      "no signature": (token) => token.replace(/[^.]+$/, ""),
      "a signature of zeroes": (token) => token.replace(/[^.]+$/, base64url.encode(new Uint8Array(64))),
      "alg none": (token) =>
        `${part({ ...decodeProtectedHeader(token), alg: "none" })}.${token.split(".")[1]}.`,
      "another user's claims": (token) => token.replace(/\..*\./, `.${scene.admin.token.split(".")[1]}.`),
      "a foreign key under our key id": async (token) => resign(token, (await foreignKey()).privateKey),
      "a foreign key that the header carries": async (token) => {
        const { privateKey, publicKey } = await foreignKey()
        return resign(token, privateKey, { kid: undefined, jwk: await exportJWK(publicKey) })
      },
      "HS256 keyed by the public key": (token) =>
        resign(token, bytes(JSON.stringify(jwks.keys[0])), { alg: "HS256" }),
      "HS512 keyed by AUTH_SECRET": (token) => resign(token, bytes(scene.env.AUTH_SECRET), { alg: "HS512" }),
      "another audience": () => issuedWith({ tokenAudience: "billing" }),
      "another issuer": () => issuedWith({ tokenIssuer: "elsewhere" }),
      "the other algorithm": () => issuedWith(HS512),
      "a refresh token": () => scene.ann.refreshToken,
    }),
  )("refuses %s, and ignores it on an open path", async ([, forge]) => {
    await expectRefused(scene, await forge(scene.ann.token))
  })

  test("no token is token_missing", () => expectRefused(scene, undefined, "token_missing"))

  test("made-up key ids cost no read of D1", async () => {
    const { privateKey } = await foreignKey()
    await scene.call("GET", "/page", scene.ann)
    scene.calls.d1 = 0
    for (const kid of ["a", "b".repeat(24)])
      await expectRefused(scene, await resign(scene.ann.token, privateKey, { kid }))
    expect(scene.calls.d1).toBe(0)
  })

  test("a verifier whose clock is 2 s behind accepts a new token", async () => {
    const behind = scene.world.isolate({ rules, now: () => scene.world.clock.now() - 2000 })
    expect(await outcome(behind.call("GET", "/page", scene.ann))).toBe("200")
  })

  test.for([
    [{ Authorization: "Bearer $" }, "200"],
    [{ authorization: "bearer $" }, "200"],
    [{ Authorization: "BEARER   $" }, "200"],
    [{ Authorization: "$" }, "200"],
    [{ token: "$" }, "200"],
    [{ token: "Bearer $" }, "200"],
    [{ Cookie: "theme=dark; portcullis_access=$" }, "200"],
    [{ Authorization: "Basic YTpi", token: "$" }, "200"],
    [{ Authorization: "Bearer $", token: "garbage", Cookie: "portcullis_access=garbage" }, "200"],
    [{ Authorization: "Bearer the-apps-own", token: "$" }, "200"],
    [{ token: "the-apps-own", Cookie: "portcullis_access=$" }, "200"],
    [{ Authorization: "Bearer pck_garbage", token: "$" }, "401 token_invalid"],
    [{ token: "$x", Cookie: "portcullis_access=$" }, "401 token_invalid"],
    [{ Authorization: "Bearer" }, "401 token_missing"],
    [{ Authorization: "Digest $" }, "401 token_missing"],
    [{ Cookie: "token=$" }, "401 token_missing"],
  ])("a token sent as %j gives %s", async ([template, expected]) => {
    const headers = JSON.parse(JSON.stringify(template).replaceAll("$", scene.ann.token))
    expect(await outcome(scene.call("GET", "/page", { headers }))).toBe(expected)
  })

  test("the token header can be renamed, and the query is never read", async () => {
    const { call } = scene.world.isolate({ rules, vars: { TOKEN_HEADER: "X-Auth" } })
    const { token } = scene.ann
    expect(await outcome(call("GET", "/page", { headers: { "x-auth": token } }))).toBe("200")
    expect(await outcome(call("GET", `/page?token=${token}`, { headers: { token } }))).toBe(
      "401 token_missing",
    )
  })
})

describe("HS512", () => {
  let scene
  beforeAll(async () => {
    scene = await createScene({ rules, ...HS512 })
  })

  test("signs with the shared secret and publishes no key", async () => {
    const { payload } = await jwtVerify(scene.ann.token, bytes(SHARED_SECRET), { algorithms: ["HS512"] })
    expect(payload.sub).toBe(scene.ann.id)
    expect(
      await outcome(
        scene.call("GET", "/page", { token: await resign(scene.ann.token, bytes(SHARED_SECRET)) }),
      ),
    ).toBe("200")
    expect((await scene.call("GET", "/.well-known/jwks.json")).json).toEqual({ keys: [] })
  })

  test.for([
    ["a weaker algorithm", { alg: "HS256" }, {}],
    ["another type", { typ: "JWT" }, {}],
    ["no type", { typ: undefined }, {}],
    ["no expiry", {}, { exp: undefined }],
    ["no session", {}, { sid: undefined }],
    ["an empty session", {}, { sid: "" }],
    ["no audience", {}, { aud: undefined }],
    ["a start in the future", {}, { nbf: 4_000_000_000 }],
    ["a session that never was", {}, { sid: "made-up" }, "session_ended"],
  ])("refuses a rightly signed token with %s", async ([, header, claims, code]) => {
    await expectRefused(scene, await resign(scene.ann.token, bytes(SHARED_SECRET), header, claims), code)
  })

  test("refuses another secret, and one user's session under another's name", async () => {
    const { token } = scene.ann
    await expectRefused(scene, await resign(token, bytes("t".repeat(64))))
    await expectRefused(
      scene,
      await resign(token, bytes(SHARED_SECRET), {}, { sub: scene.admin.id }),
      "session_ended",
    )
  })
})

test("a token expires even while memory holds it, and a short life troubles no store", async () => {
  const scene = await createScene({ rules, accessTokenSeconds: 20, revocationSeconds: 3600 })
  expect(await outcome(scene.call("GET", "/page", scene.admin))).toBe("200")
  expect((await scene.world.kv.list()).keys).not.toEqual([])
  scene.world.clock.advance(22)
  expect(await outcome(scene.call("GET", "/page", scene.admin))).toBe("200")
  scene.world.clock.advance(4)
  await expectRefused(scene, scene.admin.token, "token_expired")
})
