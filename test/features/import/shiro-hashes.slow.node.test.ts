import { afterAll, beforeAll, describe, expect, test } from "vitest"
import { readConformance, withoutConformanceData } from "../../support/conformance.ts"
import { must, setUpAdmin } from "../../support/http.ts"
import { startService } from "../../support/service.ts"

describe.skipIf(withoutConformanceData)("Shiro's own hashes sign in on workerd", () => {
  const cases = withoutConformanceData
    ? []
    : [
        ...readConformance("shiro/hashes.json").cases.map(({ password, ...hash }) => ({ password, hash })),
        ...readConformance("shiro/crypt.json").cases,
      ].map((item, index) => ({ ...item, username: `shiro${index}` }))

  let service
  const loginStatus = async (username, password) =>
    (await service.call("POST", "/auth/login", { body: { username, password } })).status

  afterAll(() => service.stop())
  beforeAll(async () => {
    service = await startService()
    const admin = await setUpAdmin(service.call)
    const users = cases.map(({ username, hash }) => ({ username, passwordHash: hash }))
    await must(service.call("POST", "/auth/admin/import/users", { ...admin, body: { users } }))
  })

  test.each(cases)("$username", async ({ username, password }) => {
    // Each login pays for one scrypt, so only the passwords that today's rules would change or refuse go further.
    const isAwkward =
      password.length > 100 || password !== password.normalize("NFKC").trim() || password === ""
    if (isAwkward) expect(await loginStatus(username, `x${password}`)).toBe(401)
    expect(await loginStatus(username, password)).toBe(200)
    if (isAwkward) expect(await loginStatus(username, password)).toBe(200)
  })
})
