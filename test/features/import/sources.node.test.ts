import { describe, expect, test } from "vitest"
import { formatPolicyFile } from "../../../src/features/import/importer/index.ts"
import { readConformance, withoutConformanceData } from "../../support/conformance.ts"
import { contents, errorsOf, md5Twice, prepare, sample, signsIn, warningsOf } from "./support.ts"

describe.each(["five-tables", "five-tables.sql", "five-tables.json"])("the five tables as %s", (name) => {
  test("keep apart ids that differ only past 53 bits", () => {
    const { users, roles } = contents(sample(name), md5Twice)
    expect(users).toMatchObject({
      alice: { sourceId: "9007199254740993", roles: ["admin"] },
      张三: { sourceId: "9007199254740992", roles: ["productManager", "viewer"] },
      "o'brien": { roles: ["viewer"] },
    })
    expect(roles).toEqual({
      admin: ["user:add", "order:list,edit"],
      productManager: ["product"],
      viewer: ["product:list"],
    })
    expect(signsIn(users.alice, "12345") && signsIn(users["o'brien"], "abcde")).toBe(true)
    expect(prepare(sample(name), md5Twice).roles[1].description).toBe('产品经理; sells, "too"')
    expect(warningsOf(sample(name), md5Twice)).toMatch(/:\d+: "product:" ends in a colon/)
  })
})

test("JdbcRealm's tables take their recipe from [main], and its other values are not shown", () => {
  const { users, roles } = contents(sample("jdbc"))
  expect(users.dana.roles).toEqual(["clerk", "auditor"])
  expect(roles).toEqual({ clerk: ["printer:print,query"], auditor: ["log:read"] })
  expect(signsIn(users.dana, "dana-pass")).toBe(true)
  expect(warningsOf(sample("jdbc"))).toBe(
    'shiro.ini:2: ignored "dataSource"\nshiro.ini:3: ignored "dataSource.password"',
  )
})

describe("RuoYi", () => {
  const dump = sample("ruoyi.sql")["ruoyi.sql"]

  test("follows its status, deletion, menu and superuser rules", () => {
    const { users, roles } = contents({ "ry.sql": dump })
    expect(Object.keys(users)).toEqual(["admin", "li", "wang"])
    expect(users.admin).toMatchObject({ roles: ["admin"], displayName: "总管", email: "boss@example.org" })
    expect(users.li).toMatchObject({ roles: ["common"], status: "active" })
    expect(users.wang.status).toBe("locked")
    expect(roles).toEqual({ admin: ["*"], common: ["system:user:view", "system:user:list"] })
    expect(signsIn(users.admin, "admin123")).toBe(true)
  })

  test("another holder of admin does not become a superuser", () => {
    const { users, roles } = contents({ "ry.sql": `${dump}insert into sys_user_role values (2, 1);` })
    expect(users.li.roles).toEqual(["common", "admin"])
    expect(users.admin.roles).toEqual(["admin", "ruoyi-superuser"])
    expect(roles).toMatchObject({ admin: [], "ruoyi-superuser": ["*"] })
  })

  test("a renamed user keeps the old name as salt", () => {
    const { users } = contents({ "ry.sql": dump }, { renameUsers: { admin: "boss" } })
    expect(signsIn(users.boss, "admin123")).toBe(true)
  })
})

describe("shiro.ini", () => {
  test("gives users, roles, rules in order and the login page, and no plain text", () => {
    const { users, roles, rules } = contents(sample("shiro.ini"))
    expect(signsIn(users.bo, "one,two")).toBe(true)
    expect(roles.operator).toEqual(["printer:print,query", "queue"])
    expect(rules.map(([pattern]) => pattern)).toEqual(["/signin", "/pub/**", "/print/**", "/**"])
    const prepared = prepare(sample("shiro.ini"))
    expect(prepared.loginUrl).toBe("/signin")
    expect(warningsOf(sample("shiro.ini"))).toContain(
      "shiro.ini:17: this rule keeps guests from the login page",
    )
    expect(JSON.stringify(prepared)).not.toMatch(/secret|one,two/)
  })

  test("reports blank permissions and keeps the rest", () => {
    const files = { "a.ini": '[roles]\nr = "", " ", a:b, "c:d, e"' }
    expect(contents(files).roles.r).toEqual(["a:b", "c:d, e"])
    expect(warningsOf(files)).toMatch(/a.ini:2: a blank permission[\s\S]*has a space/)
  })

  test("renames a role in users and rules too", () => {
    const { users, rules } = contents(sample("shiro.ini"), { renameRoles: { operator: "printer" } })
    expect(users.bo.roles).toEqual(["printer", "访客"])
    expect(rules[2][1]).toBe("authc, roles[printer], perms[printer:print]")
  })

  test.each([
    ["[users]\nann", "a.ini:2: The entry has no value"],
    ["[roles]\nr = a, :", 'a.ini:2: The permission ":" has only colons'],
    ["[urls]\n/a = roles[x", "a.ini:2: "],
    ["[users]\ntom = a\nTom = b", 'a.ini:3: the user "Tom" collides with "tom" at a.ini:2'],
    ["[roles]\nops = a\nOPS = b", 'a.ini:3: the role "OPS" collides with "ops" at a.ini:2'],
    ["[users]\nann = $shiro2$argon2id$v=19$t=1,m=64,p=4$aa$bb", "put it in double quotes"],
    ["[other]\na = b", "found no entries"],
  ])("refuses %j", (text, cause) => expect(errorsOf({ "a.ini": text })).toContain(cause))

  test.skipIf(withoutConformanceData)("imports what Shiro reads", () => {
    for (const { text, users, urls } of readConformance("shiro/ini.json").cases) {
      const renameUsers = users.Tom ? { Tom: "tom2" } : {}
      const imported = contents({ "shiro.ini": text }, { renameUsers })
      expect(imported.rules ?? []).toEqual(urls)
      for (const [name, { password, roles }] of Object.entries(users)) {
        const user = imported.users[renameUsers[name] ?? name]
        expect(user.roles).toEqual(roles)
        expect(user.passwordHash === password || signsIn(user, password)).toBe(true)
      }
    }
  })
})

describe("a policy file", () => {
  test("is written back byte for byte, whatever order it is given in", () => {
    const { roles, permissions, rules } = prepare(sample("policy.json"))
    const text = formatPolicyFile({ roles: roles.toReversed(), permissions: permissions.toReversed(), rules })
    expect(text).toBe(sample("policy.json")["policy.json"])
  })

  test.each([
    ['"ownPermissions"', '"own"', "p.json:10: roles.1 has unknown fields: own"],
    ['"chain": "anon"', '"chain": []', "rules.0.chain must be of the type string"],
    ["policy/1", "policy/2", "p.json:1: format must be portcullis-policy/1"],
  ])("with %s as %s is refused", (from, to, cause) => {
    expect(errorsOf({ "p.json": sample("policy.json")["policy.json"].replace(from, to) })).toContain(cause)
  })
})
