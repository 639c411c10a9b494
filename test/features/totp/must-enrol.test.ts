import { createLocalJWKSet, decodeJwt, jwtVerify } from "jose"
import { expect, test } from "vitest"
import { createScene } from "../../authn/safety.ts"
import { outcome } from "../../routes/outcome.ts"
import { must } from "../../support/http.ts"

test.for(["an inherited role", "REQUIRE_MFA"])(
  "a user whom %s obliges to enrol has a token that backends refuse",
  async (cause) => {
    const scene = await createScene()
    const { asAdmin, ann, post } = scene
    if (cause === "an inherited role") {
      await must(asAdmin("POST", "/roles", { name: "strict", requiresMfa: true }))
      await must(asAdmin("POST", "/roles", { name: "clerk", inherits: ["strict"] }))
      await must(asAdmin("PUT", `/users/${ann.id}/roles`, { roles: ["clerk"] }))
    }
    const { call } = scene.world.isolate({ requireMfa: cause === "REQUIRE_MFA", rules: [["/**", "authc"]] })
    const keys = createLocalJWKSet((await call("GET", "/.well-known/jwks.json")).json)
    const verify = ({ accessToken }) =>
      jwtVerify(accessToken, keys, { issuer: "portcullis", audience: "portcullis" })
    const renew = ({ refreshToken }) => must(call("POST", "/auth/refresh", { body: { refreshToken } }))

    const first = await must(
      call("POST", "/auth/login", { body: { username: "ann", password: "a quiet heron waits" } }),
    )
    const second = await renew(first)
    for (const session of [first, second]) {
      expect([session.mustEnrol, decodeJwt(session.accessToken).must_enrol]).toEqual([true, true])
      await expect(verify(session)).rejects.toThrow("aud")
      expect(await outcome(call("GET", "/page", { token: session.accessToken }))).toBe("401 mfa_required")
    }

    await scene.enrol({ token: second.accessToken })
    const third = await must(post("/refresh", { refreshToken: second.refreshToken }))
    expect(await outcome(call("GET", "/auth/sessions", { token: second.accessToken }))).toBe("200")
    expect((await verify(await renew(third))).payload.must_enrol).toBeUndefined()
  },
)
