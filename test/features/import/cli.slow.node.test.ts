import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from "vitest"
import { run as runExport } from "../../../src/features/import/cli/export.ts"
import { run as runImport } from "../../../src/features/import/cli/import.ts"
import { logIn, must, setUpAdmin } from "../../support/http.ts"
import { startService } from "../../support/service.ts"
import { sample, samplePath } from "./support.ts"

const folder = mkdtempSync(join(tmpdir(), "portcullis-import-"))
afterAll(() => rmSync(folder, { recursive: true }))
afterEach(() => vi.unstubAllEnvs())

function saved(name, text) {
  writeFileSync(join(folder, name), text)
  return join(folder, name)
}

/** Everything that the command prints, with a failure as its last line. */
async function output(run, ...args) {
  const lines = []
  const spies = ["log", "error"].map((name) =>
    vi.spyOn(console, name).mockImplementation((line) => lines.push(line)),
  )
  await run(args).catch((error) => lines.push(`FAILED: ${error.message}`))
  for (const spy of spies) spy.mockRestore()
  return lines.join("\n")
}

test.each([
  [["--help"], "--known-user"],
  [[], "FAILED: Name the files"],
  [["a.ini"], "FAILED: Name the service with --url"],
  [["a.ini", "--url", "localhost:1"], "FAILED: --url must start with"],
  [["a.ini", "--url", "http://127.0.0.1:1"], "FAILED: Set PORTCULLIS_TOKEN"],
  [["none.ini", "--dry-run"], "FAILED: Cannot read none.ini: there is no such file"],
  [["a.ini", "--column", "users.nick=x"], 'FAILED: --column does not know "users.nick"'],
  [["a.ini", "--known-user", "ann"], "FAILED: --known-user goes with"],
  [[samplePath("shiro.ini"), "--dry-run"], "The files hold 3 users, 3 roles and 4 rules."],
])("without a service, %j", async (args, expected) => {
  vi.stubEnv("PORTCULLIS_TOKEN", "")
  vi.stubEnv("PORTCULLIS_URL", undefined)
  expect(await output(runImport, ...args)).toContain(expected)
})

describe("with a service", () => {
  let service
  let admin

  beforeEach(async () => {
    service = await startService({ vars: { RECENT_SIGN_IN_SECONDS: 600 } })
    admin = await setUpAdmin(service.call)
    vi.stubEnv("PORTCULLIS_TOKEN", admin.token)
    return service.stop
  })

  const importing = (...args) => output(runImport, ...args, "--url", service.url)
  const get = (path) => must(service.call("GET", `/auth/admin/${path}`, admin))
  const tokenOf = async (username, password) => (await logIn(service.call, username, password)).accessToken

  async function allowed(username, password, permissions) {
    const token = await tokenOf(username, password)
    const { results } = await must(service.call("POST", "/auth/check", { token, body: { permissions } }))
    return permissions.filter((_, index) => results[index])
  }

  test.each(["five-tables", "five-tables.sql", "five-tables.json"])(
    "%s imports from one known login",
    async (name) => {
      const map = join(folder, "ids.csv")
      const printed = await importing(
        samplePath(name),
        "--known-user",
        "alice",
        "--known-password",
        "12345",
        "--id-map",
        map,
      )
      expect(printed).toContain("Hash recipe: --algorithm MD5 --iterations 2 --salt column")
      expect(printed).toContain("users: 3 created, 0 changed, 0 skipped")
      const asked = ["user:add", "order:edit", "product:edit", "sys:user:list"]
      expect(await allowed("张三", "密码123", asked)).toEqual(["product:edit"])

      // The old system's admin role must neither gain * nor take it from the service's.
      expect(printed).toContain('"admin" is imported as "shiro-admin"')
      expect(await allowed("alice", "12345", asked)).toEqual(["user:add", "order:edit"])
      const [alice] = (await get("users?q=alice")).items
      expect(readFileSync(map, "utf8")).toContain(`9007199254740993,alice,${alice.id},created`)
    },
  )

  test("JdbcRealm's tables import with their shiro.ini", async () => {
    await importing(samplePath("jdbc"))
    expect(await allowed("dana", "dana-pass", ["printer:query", "log:read", "log:write"])).toEqual([
      "printer:query",
      "log:read",
    ])
    expect(await allowed("eli", "eli", ["printer:query", "log:read"])).toEqual(["log:read"])
  })

  test("RuoYi imports with no flags", async () => {
    await importing(samplePath("ruoyi.sql"))
    const asked = ["system:user:list", "monitor:job:view", "system:user:remove"]
    expect(await allowed("admin", "admin123", asked)).toEqual(asked)
    expect(await allowed("li", "li123", asked)).toEqual(["system:user:list"])
    await expect(tokenOf("wang", "wang123")).rejects.toThrow("account_locked")
  })

  test("shiro.ini: a dry run, the import, and a second one that keeps a newer password", async () => {
    const planned = await importing(samplePath("shiro.ini"), "--dry-run")
    for (const line of ["+ user bo", "+ role operator", "= role admin", "+ rule /pub/** = anon"])
      expect(planned).toContain(line)
    expect((await get("users")).total).toBe(1)

    await importing(samplePath("shiro.ini"))
    const [bo, guest] = [await tokenOf("bo", "one,two"), await tokenOf("张三", "密码123")]
    // The service has no such page, so a request that the rules let through ends in 404.
    expect((await service.call("GET", "/print/1", { token: bo })).status).toBe(404)
    expect((await service.call("GET", "/print/1", { token: guest })).status).toBe(403)

    const body = { currentPassword: "one,two", newPassword: "a newer passphrase" }
    await must(service.call("POST", "/auth/password", { token: bo, body }))
    expect(await importing(samplePath("shiro.ini"))).toContain("users: 0 created, 0 changed, 3 skipped")
    await tokenOf("bo", "a newer passphrase")
  })

  test("what only the service can refuse is reported by file and line, and nothing is written", async () => {
    const file = saved(
      "bad.ini",
      `[users]\nann = pw\n${"n".repeat(300)} = pw\n[urls]\n/a = anon\n/** = kickout`,
    )
    const printed = await importing(file)
    expect(printed).toMatch(/bad.ini:6: rule "\/\*\*", chain: there is no filter "kickout"/)
    expect(printed).toMatch(/bad.ini:3: .*username/)
    expect(printed).toContain("FAILED: Nothing was imported: 2 errors.")
    expect((await get("users")).total).toBe(1)

    writeFileSync(file, readFileSync(file, "utf8").replace("kickout", "authc"))
    expect(await importing(file, "--skip-invalid-users")).toContain("users: 1 created, 0 changed, 1 skipped")
  })

  test("stored rules and roles are not replaced or merged unasked", async () => {
    await importing(samplePath("policy.json"))
    const file = saved("other.ini", "[urls]\n/** = user")
    expect(await importing(file)).toContain('would remove "GET /pub/**"')
    expect(await importing(saved("case.ini", "[roles]\nReader = a"))).toContain(
      `collides with the service's "reader"`,
    )
    await importing(file, "--replace-rules")
    expect((await get("rules")).rules).toEqual([{ pattern: "/**", chain: "user" }])
  })

  test("export gives back the imported file, with an API key as the token", async () => {
    const body = { name: "deploys", permissions: ["*"] }
    vi.stubEnv("PORTCULLIS_TOKEN", (await must(service.call("POST", "/auth/keys", { ...admin, body }))).key)
    const out = join(folder, "policy.json")
    await importing(samplePath("policy.json"))
    await output(runExport, "--url", `${service.url}/auth/`, "--out", out)
    expect(readFileSync(out, "utf8")).toBe(sample("policy.json")["policy.json"])
    expect(await importing(out)).toContain("roles: 0 created, 0 changed, 3 skipped")
  })

  test("a bad token and a wrong address are named", async () => {
    expect(await importing(samplePath("shiro.ini"), "--prefix", "/elsewhere")).toMatch(/FAILED: .*--prefix/)
    vi.stubEnv("PORTCULLIS_TOKEN", "garbage")
    expect(await importing(samplePath("shiro.ini"))).toMatch(/FAILED: .*PORTCULLIS_TOKEN/)
  })
})
