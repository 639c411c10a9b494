import { expect } from "vitest"
import { codeAt } from "../support/totp.ts"
import { countRows } from "./formats.ts"

/** Everything that `populate` stored is there, and every credential does what it did. */
export async function expectWhole({ call, db }, facts) {
  const { password, refreshTokens, totp } = facts
  const post = (path, body) => call("POST", `/auth${path}`, { body })
  const signIn = async (username, more) => (await post("/login", { username, password, ...more })).code

  const counts = await countRows(db)
  for (const [table, count] of Object.entries(facts.counts))
    expect(counts[table], table).toBeGreaterThanOrEqual(count)
  expect((await call("GET", "/auth/health")).code).toBe("ok")
  expect((await call("GET", "/auth/info")).data.needsSetup).toBe(false)
  for (const [path, view] of Object.entries(facts.views)) {
    expect((await call("GET", `/auth/admin/${path}`, { token: facts.adminToken })).data, path).toMatchObject(
      view,
    )
  }

  for (const [kind, token] of Object.entries(facts.readerTokens)) {
    expect((await call("GET", "/docs/1", { token })).text, kind).toBe("reached")
    expect((await call("POST", "/docs/1", { token })).code, kind).toBe("forbidden")
  }
  expect((await call("GET", "/pay/1", { token: facts.mfaToken })).text).toBe("reached")
  expect((await call("GET", "/docs/1", { token: facts.endedToken })).code).toBe("session_ended")
  expect((await post("/refresh", { refreshToken: refreshTokens.replaced })).data.refreshToken).toBe(
    refreshTokens.current,
  )
  expect((await post("/refresh", { refreshToken: refreshTokens.current })).code).toBe("ok")

  for (const name of ["ZOË 李", "Zoe@example.com", "md5", "bcrypt"])
    expect(await signIn(name), name).toBe("ok")
  expect(await signIn("locked")).toBe("account_locked")
  expect(await signIn("careful", { code: codeAt(totp.secret, facts.now) }), "a used code").toBe(
    "invalid_credentials",
  )
  expect(await signIn("careful", { code: codeAt(totp.secret, facts.now + 30_000) })).toBe("ok")
  expect(await signIn("careful", { code: totp.recoveryCodes[0] })).toBe("ok")
  expect((await post("/password/reset", { token: facts.resetToken, newPassword: password })).code).toBe("ok")
}
