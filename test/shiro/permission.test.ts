import { describe, expect, test } from "vitest"
import {
  compilePermissions,
  implies,
  impliesEverything,
  parsePermission,
  SHIRO_LIMITS,
  ShiroSyntaxError,
} from "../../src/shiro/index.ts"

const permits = (granted, requested) => compilePermissions([granted]).permits(requested)

test.each([
  [" Printer:Print,QUERY,print ", [["printer"], ["print", "query"]]],
  ["a:b, c", [["a"], ["b", " c"]]],
  ["a::", [["a"]]],
  ["a::b,,c,", [["a"], [""], ["b", "", "c"]]],
  ["\u00a0a", [["\u00a0a"]]],
])("parsePermission(%j)", (text, parts) => {
  expect(parsePermission(text)).toEqual(parts)
})

describe.each([
  ["implies", implies],
  ["a compiled set", permits],
])("%s", (_, check) => {
  test.each([
    ["*", "a:b:c", true],
    ["a", "a:b:c", true],
    ["a:", "a:b", true],
    ["a:b", "a", false],
    ["a:*:*", "a", true],
    ["a:*:c", "a:b", false],
    ["a:*:c", "a:b:c", true],
    ["a:x,y", "a:y,x", true],
    ["a:x,y", "a:x,z", false],
    ["a:x", "a:x,x", true],
    ["a:x", "a:*", false],
    ["a:x,*", "a:z", true],
    ["prod*", "product", false],
    ["a:b, c", "a:c", false],
    ["User:resetPwd", "user:RESETPWD", true],
    ["café:Écrire", "CAFÉ:écrire", true],
    ["a@", "a`", false],
    ["a[", "a{", false],
    ["__proto__:constructor", "__proto__:constructor", true],
    ["a", "constructor", false],
    ["doc:edit:42", ["Doc", "EDIT", "42"], true],
    ["doc:edit:*", ["doc", "edit", "a:b,*"], true],
    ["doc:edit:42", ["doc", "edit", "42:x"], false],
    ["doc:edit:42", ["doc", "edit", "42,"], false],
    ["doc:edit:42", ["doc", "edit", "42 "], false],
    ["doc:edit:42", ["doc", "edit", "*"], false],
    ["doc:edit:42", ["doc", "edit", ""], false],
    ["doc:edit:1,2", ["doc", "edit", "1,2"], false],
    ["doc:*:read", ["doc", "1:read", "delete"], false],
    ["ΟΔΟΣ:read", ["ΟΔΟΣ", "read"], true],
  ])("%j, asked for %j: %s", (granted, requested, expected) => {
    expect(check(granted, requested)).toBe(expected)
  })

  test.each([
    ["nothing", "", /blank/],
    ["spaces", " \t", /blank/],
    ["colons", "::", /only colons/],
    ["a part of commas", "a:,:b", /only of commas/],
    ["too long", "a".repeat(1025), /at most 1024 characters/],
    ["too many parts", `${"a:".repeat(32)}a`, /at most 32 parts/],
    ["undefined", undefined, /must be a string/],
  ])("refuses %s on either side", (_, text, cause) => {
    for (const attempt of [() => check("*", text), () => check(text, "a")]) {
      expect(attempt).toThrow(ShiroSyntaxError)
      expect(attempt).toThrow(cause)
    }
  })

  test.each([
    ["no parts", [], /at least one part/],
    ["a missing id", ["doc", undefined], /must be a string/],
    ["holes", new Array(2), /must be a string/],
    ["too many parts", new Array(33).fill("a"), /at most 32 parts/],
    ["a huge id", ["a".repeat(SHIRO_LIMITS.literalPartLength + 1)], /at most 8192/],
  ])("refuses an array with %s", (_, parts, cause) => {
    expect(() => check("*", parts)).toThrow(ShiroSyntaxError)
    expect(() => check("*", parts)).toThrow(cause)
  })

  test("accepts permissions at the limits", () => {
    for (const text of ["a".repeat(1024), `${"a:".repeat(31)}a`]) expect(check(text, text)).toBe(true)
  })
})

test("impliesEverything", () => {
  expect(["*", "*:*", "*,a:*", " *: "].filter((grant) => !impliesEverything(grant))).toEqual([])
  expect(["a", "*:a", "a:*", "**", ":*", "*: *"].filter(impliesEverything)).toEqual([])
})
