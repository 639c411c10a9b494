import fc from "fast-check"
import { expect, test } from "vitest"
import { compilePermissions, implies, SHIRO_LIMITS, ShiroSyntaxError } from "../../../src/shiro/index.ts"

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const joined = (piece, separator, minLength, maxLength) =>
  fc.array(piece, { minLength, maxLength, size: "max" }).map((pieces) => pieces.join(separator))

function isValid(text) {
  try {
    return implies("*", text)
  } catch {
    return false
  }
}

function expectPairwise(grant, request, { maxGrants, numRuns }) {
  const answers = { true: 0, false: 0 }
  const property = fc.property(
    fc.array(grant, { maxLength: maxGrants, size: "max" }),
    fc.array(request, { minLength: 20, maxLength: 20 }),
    (grants, requests) => {
      const set = compilePermissions(grants)
      for (const requested of requests) {
        const implying = grants.filter((granted) => implies(granted, requested))
        expect(set.permits(requested)).toBe(implying.length > 0)
        expect(implying.length > 0 ? implying : [undefined]).toContain(set.find(requested))
        answers[implying.length > 0]++
      }
    },
  )
  fc.assert(property, { seed: 20, numRuns })
  expect(Math.min(answers.true, answers.false)).toBeGreaterThan(numRuns)
}

test("equals pairwise implies on odd grants and requests", () => {
  const item = fc.constantFrom("a", "a", "A", "b", "b", "ab", "*", "", " a", "É", "é", "Σ", "aΣ", "@", "`")
  const part = fc.oneof(item, item, joined(item, ",", 2, 4))
  const permission = (minParts) => joined(part, ":", minParts, 4).filter(isValid)
  const literal = fc.array(fc.oneof(item, fc.constantFrom("a,b", "a:b")), { minLength: 1, maxLength: 4 })
  expectPairwise(permission(2), fc.oneof(permission(1), literal), { maxGrants: 40, numRuns: 500 })
})

test("equals pairwise implies when many grants differ only in their lists", () => {
  const item = fc.constantFrom(..."abcdefghijklmnop")
  const grant = joined(joined(item, ",", 2, 5), ":", 2, 2)
  expectPairwise(grant, joined(joined(item, ",", 1, 3), ":", 1, 3), { maxGrants: 200, numRuns: 60 })
})

test("takes any iterable, counts distinct grants and explains with the grant as written", () => {
  const set = compilePermissions(["Order:Read,Refund ", "product:*", "product:*"].values())
  expect(set.size).toBe(2)
  expect(set.find("order:refund:7")).toBe("Order:Read,Refund ")
  expect(set.find("order:delete")).toBeUndefined()
})

test("needs one grant to hold a whole requested list", () => {
  expect(compilePermissions(["a:x", "a:y", "a:x,z", "a:y,z"]).permits("a:x,y")).toBe(false)
})

test("an empty set permits nothing and still refuses an invalid request", () => {
  expect(compilePermissions([]).permits("*")).toBe(false)
  expect(() => compilePermissions([]).permits("a:,")).toThrow(ShiroSyntaxError)
})

test("refuses a bare string, whose characters would be grants", () => {
  expect(() => compilePermissions("a*")).toThrow(/must be a list/)
  expect(() => compilePermissions(undefined)).toThrow(ShiroSyntaxError)
})

test("refuses too many grants, or too much text", () => {
  expect(() => compilePermissions(times(4001, (n) => `${n}`.padEnd(1000, "x")))).toThrow(/4000000 characters/)
  expect(() => compilePermissions(times(SHIRO_LIMITS.grants + 1, (n) => `p${n}`))).toThrow(
    /at most 100000 grants/,
  )
})

// Each case makes 40,000 checks. Comparing each with every grant would be 800 million comparisons.
test.each([
  ["unrelated grants", (n) => `r${n}:read`, (n) => `r${n}:read:1`, (n) => `r${n}:write`],
  [
    "lists that share an item",
    (n) => `doc:read,x${n}:${n}`,
    (n) => `doc:read:${n}`,
    (n) => `doc:x${n + 1}:${n}`,
  ],
  ["lists in every part", (n) => `a,a${n}:b,b${n}`, (n) => `a,a${n}:b`, (n) => `a${n}:b${n + 1}`],
  ["common items that never meet", (n) => `a${n % 2},x${n}:b${n % 2},y`, (n) => `x${n}:y`, () => "a0:b1"],
])("finds the right one among 20,000 %s", (_, grant, allowed, denied) => {
  const grants = times(20_000, grant)
  const set = compilePermissions(grants)
  expect(times(20_000, (n) => set.find(allowed(n)))).toEqual(grants)
  expect(times(20_000, denied).filter(set.permits)).toEqual([])
})

test("does not expand lists into their 10^32 combinations", () => {
  const wide = times(32, () => "0,1,2,3,4,5,6,7,8,9").join(":")
  const set = compilePermissions(times(50, (n) => `${wide},x${n}`))
  expect(set.permits(wide)).toBe(true)
  expect(set.permits(`${wide},x1,x2`)).toBe(false)
})

test("finishes when a word, a wildcard and a list all fit at every level", () => {
  const grants = times(31, (n) =>
    ["*", "a,b"].map((fork) => `${times(31, (at) => (at === n ? fork : "a")).join(":")}:z`),
  )
  const set = compilePermissions(grants.flat())
  expect(set.permits(`${"a:".repeat(31)}y`)).toBe(false)
  expect(set.permits(`${"a:".repeat(31)}z`)).toBe(true)
})
