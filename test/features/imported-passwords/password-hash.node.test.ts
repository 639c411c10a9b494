import { describe, expect, test } from "vitest"
import { importedPasswords } from "../../../src/features/imported-passwords/index.ts"
import { ImportedHashError, parsePasswordHash } from "../../../src/passwords/imported-hash.ts"
import { readConformance, withoutConformanceData } from "../../support/conformance.ts"

const { normalise, verify } = importedPasswords().importedHashes
const accepts = (hash, password) => verify(normalise(hash), password, { instance: { features: [] } })

const md5 = {
  algorithm: "MD5",
  iterations: 2,
  salt: "e5ykFiNwShfCXvBRPr3wXg==",
  encoding: "hex",
  hash: "a7d59dfc5332749cb801f86a24f5f590",
}
const argon2 = (costs) => `$argon2id$v=19$${costs}$${"A".repeat(22)}$${"A".repeat(43)}`
const bcrypt = (cost) => `$2a$${cost}$${".".repeat(53)}`

test("checks a salted, iterated digest in any spelling", async () => {
  expect(await accepts(md5, "12345")).toBe(true)
  expect(await accepts({ ...md5, algorithm: "md5", hash: md5.hash.toUpperCase() }, "12345")).toBe(true)
  expect(await accepts(md5, "12345 ")).toBe(false)
})

test("appends saltAfter to the password, as RuoYi does", async () => {
  const hash = "29c67a30398638269fe600f73a054934"
  expect(await accepts({ ...md5, iterations: 1, salt: "admin", saltAfter: "111111", hash }, "admin123")).toBe(
    true,
  )
})

test("stores nothing but the description", () => {
  expect(normalise({ ...md5, password: "12345" })).not.toContain("12345")
})

test.each([
  { ...md5, iterations: 500_000 },
  argon2("t=1,m=65536,p=4"),
  argon2("m=65536,t=3,p=4"),
  bcrypt(14),
])("admits %j", (hash) => expect(parsePasswordHash(hash).kind).toBeDefined())

test.each([
  [null, "crypt string or"],
  ["", "unknown hash format"],
  ["$pbkdf2$1000$a$b", "unknown hash format"],
  [`$2a$${"a".repeat(2000)}`, "longer than 1024"],
  [{ ...md5, algorithm: "constructor" }, "must be one of MD5"],
  [{ ...md5, algorithm: "SHA-256" }, "SHA-256 gives 32 bytes, but the hash has 16"],
  [{ ...md5, iterations: 500_001 }, "from 1 to 500000"],
  [{ ...md5, iterations: 0 }, "from 1 to 500000"],
  [{ ...md5, encoding: "rot13" }, "encoding must be"],
  [{ ...md5, hash: "xyz" }, "not valid hex"],
  [{ ...md5, salt: 7 }, "salt must be text"],
  ["$shiro1$SHA-256$1$", "expected $shiro1$"],
  ["$shiro1$SHA-256$1$$", "the hash has 0"],
  [bcrypt(15), "bcrypt cost"],
  [bcrypt(10).slice(0, -1), "53 characters"],
  [argon2("m=65537,t=1,p=1"), "argon2 memory"],
  [argon2("m=65536,t=5,p=1"), "passes (t) must be a whole number from 1 to 4"],
  [argon2("m=64,m=64,p=1"), "argon2 passes"],
  ["$shiro2$argon2id$v=19$t=1", "expected $argon2id$"],
])("refuses %j", (hash, cause) => {
  expect(() => parsePasswordHash(hash)).toThrow(ImportedHashError)
  expect(() => parsePasswordHash(hash)).toThrow(cause)
})

describe.skipIf(withoutConformanceData)("agrees with Shiro", () => {
  test("on SimpleHash", async () => {
    for (const { password, ...hash } of readConformance("shiro/hashes.json").cases) {
      expect(await accepts(hash, password), hash.hash).toBe(true)
      expect(await accepts(hash, `x${password}`), hash.hash).toBe(false)
    }
  })

  test("on crypt strings, with and without the $shiro2$ prefix", async () => {
    for (const { password, hash } of readConformance("shiro/crypt.json").cases) {
      expect(await accepts(hash, password), hash).toBe(true)
      expect(await accepts(hash, `x${password}`), hash).toBe(false)
      expect(parsePasswordHash(hash.replace("$shiro2", ""))).toEqual(parsePasswordHash(hash))
    }
  })
})
