import fc from "fast-check"
import { expect, test } from "vitest"
import { lintPermission } from "../../src/shiro/index.ts"

test.each([
  "*",
  "*:*:*",
  "product",
  "product:*",
  "a:b,c:*",
  "system:user:resetPwd",
  "用户:查看",
  "doc:read:my file",
])("%j is plain", (grant) => expect(lintPermission(grant)).toBeUndefined())

test.each([
  ["product:", /read as all of "product"/, "product:*"],
  ["*:", /read as everything/, "*"],
  ["a:b, c", /space .* " c"/, "a:b,c"],
  ["wiki : edit", /space .* "wiki "/, "wiki:edit"],
  [" a:b", /starts or ends with a space/, "a:b"],
  ["a::b", /empty part/, "a:*:b"],
  ["a:b,,c", /empty item/, "a:b,c"],
  ["a:b,", /empty item/, "a:b"],
  ["a:**", /literal/, "a:*"],
  ["a:b,*", /matches anything/, "a:*"],
  ["a:\nb", /^"a:\\nb" contains a control/, "a:b"],
  ["a:\u200bb", /\\u\{200b\}/, "a:b"],
  ["用户：查看", /full-width/, "用户:查看"],
  ['"a:b"', /double quote/, "a:b"],
])("%j gets a cause and a suggestion", (grant, cause, meant) => {
  expect(lintPermission(grant)).toMatch(cause)
  expect(lintPermission(grant)).toContain(`; did you mean "${meant}"?`)
})

test.each([
  ["prod*", /"prod\*", which is literal/],
  [":*", /empty part/],
  ["**", /literal/],
  ["", /blank/],
  ["a:,", /only of commas/],
  ["a".repeat(2000), /at most 1024/],
  [null, /must be a string/],
])("finding %# comes without a suggestion", (grant, cause) => {
  expect(lintPermission(grant)).toMatch(cause)
  expect(lintPermission(grant)).not.toContain("did you mean")
})

test("never throws, and suggests only plain grants", () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab::,,* "\0\u00a0：', "\ud800"), maxLength: 10 })
  const property = fc.property(text, (grant) => {
    const finding = lintPermission(grant) ?? ""
    expect(finding).not.toMatch(/\p{Cc}/u)
    const meant = /did you mean (".*")\?$/.exec(finding)?.[1]
    if (meant) expect(lintPermission(JSON.parse(meant))).toBeUndefined()
  })
  fc.assert(property, { seed: 20, numRuns: 3000 })
})
