import { createHash } from "node:crypto"
import { describe, expect, test } from "vitest"
import { contents, errorsOf, prepare, sample, signsIn } from "./support.ts"

function digest(algorithm, iterations, ...pieces) {
  let value = Buffer.concat(pieces.map((piece) => Buffer.from(piece)))
  for (let round = 0; round < iterations; round++) value = createHash(algorithm).update(value).digest()
  return value
}

const salts = { ann: "/4CBgg==", bob: "g4SF/w==" }
const table = (hashOf) => ({
  "users.csv": `username,password,salt\n${Object.entries(salts)
    .map(([name, salt]) => `${name},${hashOf(name, salt, `${name}-pw`)},${salt}`)
    .join("\n")}`,
})
const known = { username: "ann", password: "ann-pw" }

describe("one known login finds the recipe", () => {
  test.each([
    ["MD5 --iterations 1 --salt none", "hex", (_, __, pw) => digest("md5", 1, pw)],
    ["MD5 --iterations 2 --salt column", "hex", (_, salt, pw) => digest("md5", 2, salt, pw)],
    ["SHA-1 --iterations 1024 --salt username", "base64", (name, _, pw) => digest("sha1", 1024, name, pw)],
    [
      "SHA-384 --iterations 777 --salt username+column",
      "hex",
      (name, salt, pw) => digest("sha384", 777, name, salt, pw),
    ],
    [
      "MD5 --iterations 1 --salt username --salt-after column",
      "hex",
      (name, salt, pw) => digest("md5", 1, name, pw, salt),
    ],
    [
      'SHA-512 --iterations 3 --salt "{salt:base64}"',
      "base64",
      (_, salt, pw) => digest("sha512", 3, Buffer.from(salt, "base64"), pw),
    ],
  ])("%s", (flags, encoding, hashOf) => {
    const files = table((...row) => hashOf(...row).toString(encoding))
    expect(prepare(files, { known }).recipes).toEqual([`--algorithm ${flags}`])
    expect(signsIn(contents(files, { known }).users.bob, "bob-pw")).toBe(true)
  })

  test("with fixed text in the salt, which is not printed", () => {
    const files = table((_, salt, pw) => digest("md5", 5, "pepper", salt, pw).toString("hex"))
    const options = { known, recipe: { salt: "{text:pepper}{salt}" } }
    expect(prepare(files, options).recipes).toEqual([
      '--algorithm MD5 --iterations 5 --salt "{text:…}{salt}"',
    ])
    expect(signsIn(contents(files, options).users.bob, "bob-pw")).toBe(true)
  })

  test("or says that none fits", () => {
    const options = { known: { username: "alice", password: "wrong" }, recipe: { salt: "column" } }
    expect(errorsOf(sample("five-tables"), options)).toContain("t_user.csv:2: no recipe of MD5")
  })
})

test.each([
  [{}, "--known-user"],
  [{ recipe: { algorithm: "MD5" } }, "this user has a salt"],
  [{ recipe: { algorithm: "SHA-1", salt: "column" } }, "t_user.csv:2: the password has the length of MD5"],
  [{ recipe: { algorithm: "MD2" } }, '"MD2" is not one of'],
  [{ recipe: { iterations: 500_001 } }, "from 1 to 500000"],
  [{ recipe: { salt: "colum" } }, 'cannot read the salt "colum"'],
])("digests with the options %j are refused", (options, cause) => {
  expect(errorsOf(sample("five-tables"), options)).toContain(cause)
})

test.each([
  `$6$rounds=5000$${"a".repeat(40)}`,
  `{SSHA}${"a".repeat(32)}`,
  `$2a$15$${"a".repeat(53)}`,
  "a7d59dfc5332749cb801f86a24f5f590",
  "a7d59dfc5332749cb801f86a24f5f59",
])("%s is never taken for plain text unless the options say so", (password) => {
  const files = { "users.csv": `username,password\nann,${password}` }
  expect(errorsOf(files)).toMatch(/^users.csv/)
  expect(signsIn(contents(files, { plainText: true }).users.ann, password)).toBe(true)
})

test("a blank password gives an account that cannot sign in", () => {
  expect(contents({ "users.csv": "username,password\nann,NULL" }).users.ann.passwordHash).toBeNull()
})

describe("[main]", () => {
  const matcher =
    "[main]\nm = org.apache.shiro.authc.credential.Sha256CredentialsMatcher\nm.hashIterations = 3\n"
  const assigned = `${matcher}iniRealm.credentialsMatcher = $m\n[users]\n`

  test("gives the recipe of [users]", () => {
    const text = `${assigned}ann = ${digest("sha256", 3, "pw").toString("hex")}`
    expect(signsIn(contents({ "a.ini": text }).users.ann, "pw")).toBe(true)
  })

  test("does not let a password that never worked start working", () => {
    expect(errorsOf({ "a.ini": `${assigned}ann = disabled` })).toContain(
      "a.ini:6: the password is not a digest",
    )
  })

  test("leaves [users] in plain text when the matcher belongs to another realm", () => {
    const text = `${matcher}mine.credentialsMatcher = $m\n[users]\nann = pw`
    expect(signsIn(contents({ "a.ini": text }).users.ann, "pw")).toBe(true)
  })

  test("puts a private salt before that of a $shiro1$ hash", () => {
    const hash = `$shiro1$SHA-256$2$${btoa("public")}$${digest("sha256", 2, "private", "public", "pw").toString("base64")}`
    const text = `[main]\nh.privateSalt = ${btoa("private")}\nm = org.apache.shiro.authc.credential.PasswordMatcher
      iniRealm.credentialsMatcher = $m\n[users]\nann = ${hash}`
    expect(signsIn(contents({ "a.ini": text }).users.ann, "pw")).toBe(true)
  })
})
