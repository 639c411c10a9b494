import fc from "fast-check"
import { expect, test } from "vitest"
import { compilePath, coversPath, matchPath, ShiroSyntaxError } from "../../src/shiro/index.ts"

const segment = fc.constantFrom("a", "b", "A", "ab", "*", "*", "**", "**", "?", "a*", "*b", "?*", "a**", "")
const pattern = fc.array(segment, { maxLength: 4 }).map((segments) => `/${segments.join("/")}`)

/** Every path of up to four of these segments; the empty one gives repeated and trailing slashes. */
const pathsOfDepth = (depth) =>
  depth === 0
    ? [""]
    : pathsOfDepth(depth - 1).flatMap((path) => ["a", "b", "ab", "A", ""].map((s) => `${path}/${s}`))
const paths = [1, 2, 3, 4].flatMap(pathsOfDepth)

test.each([
  ["/**", ["/", "/a/b"], ["", "a"]],
  ["/", ["/", "//"], ["/a"]],
  ["/a/b", ["/a/b", "/A/B/", "//a///b//"], ["/a", "/a/bc", "/a/b/c"]],
  ["/a/", ["/a", "/a/"], ["/a/b"]],
  ["/admin/**", ["/admin", "/admin/", "//admin//x/y"], ["/administrator", "/x/admin"]],
  ["/a/*", ["/a/", "/a//", "/a/b", "/a/b/"], ["/a", "/a/b/c"]],
  ["/a/**/*", ["/a/b"], ["/a/"]],
  ["/**/*.js", ["/x.js", "/a/b/.js"], ["/x.json", "/xjs"]],
  ["/**.js", ["/x.js"], ["/a/x.js"]],
  ["/v?/**/edit", ["/v1/edit", "/v2/edit/edit"], ["/v/edit", "/v1/edit/x"]],
  ["/a/{id}", ["/a/{id}"], ["/a/1"]],
  ["/a*b", ["/a*b", "/a**b", "/a\nb"], ["/a*"]],
  ["/café/?", ["/CAFÉ/İ"], ["/cafe/i"]],
  ["/*Σ", ["/ΟΔΟΣ", "/οδος"], ["/οδο"]],
  ["a/**", [], ["/a/b", "a/b"]],
])("%s", (text, matching, others) => {
  expect([...matching, ...others].filter(compilePath(text))).toEqual(matching)
})

test("the two case modes do not disturb each other", () => {
  expect(matchPath("/a/**", "/A/b")).toBe(true)
  expect(matchPath("/a/**", "/A/b", { caseSensitive: true })).toBe(false)
  expect(matchPath("/A/**", "/A/b", { caseSensitive: true })).toBe(true)
})

test("repeating slashes never changes the answer", () => {
  const property = fc.property(pattern, (text) => {
    const matches = compilePath(text)
    expect(paths.filter((path) => matches(path) !== matches(path.replaceAll("/", "//")))).toEqual([])
  })
  fc.assert(property, { seed: 20, numRuns: 100 })
})

test.each([
  ["stars", `/${"*a".repeat(500)}b`, `/${"a".repeat(8191)}`],
  ["double stars", `${"/**/a".repeat(200)}/b`, "/a".repeat(4096)],
  ["both", `${"/**/*a*a*a".repeat(100)}/b`, "/aaaaaaa".repeat(1024)],
  ["a long near miss", `/**${"/a".repeat(500)}/b/**`, "/a".repeat(4096)],
])("finishes on a pattern of %s", (_, text, path) => {
  expect(matchPath(text, path)).toBe(false)
  expect(coversPath(text, path.slice(0, 1024))).toBe(false)
})

test("refuses an over-long pattern and anything but text", () => {
  expect(() => compilePath("/".repeat(1025))).toThrow(/at most 1024/)
  expect(() => coversPath("/**", "/".repeat(1025))).toThrow(ShiroSyntaxError)
  expect(() => matchPath("/**", undefined)).toThrow(ShiroSyntaxError)
})

test.each([
  ["/**", "/a/*", true],
  ["/a/**", "/a", true],
  ["/a/**", "/A/b/**", true],
  ["/a/*", "/a/*", true],
  ["/a/*", "/a/?.js", true],
  ["/**/*.js", "/lib/**/x*.js", true],
  ["/a/", "/a", true],
  ["/a/*", "/a/**", false],
  ["/a/?", "/a/*", false],
  ["/a/b", "/a/?", false],
  ["/a/*/**", "/a/*", false],
  ["/a/**", "/ab", false],
  ["**", "/a", false],
])("coversPath(%j, %j) is %s", (earlier, later, expected) => {
  expect(coversPath(earlier, later)).toBe(expected)
})

test("when coversPath says yes, no path reaches the later pattern", () => {
  let covered = 0
  const property = fc.property(pattern, pattern, fc.boolean(), (earlier, later, caseSensitive) => {
    const options = { caseSensitive }
    expect(coversPath(later, later, options)).toBe(true)
    if (!coversPath(earlier, later, options)) return
    covered++
    const caught = compilePath(earlier, options)
    expect(paths.filter(compilePath(later, options)).filter((path) => !caught(path))).toEqual([])
  })
  fc.assert(property, { seed: 20, numRuns: 6000 })
  expect(covered).toBeGreaterThan(500)
})
