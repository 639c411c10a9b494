import { Secret, URI } from "otpauth"
import { expect, test } from "vitest"
import { matchingStep, randomBase32, totpUri } from "../../../src/features/totp/algorithm.ts"

const SECRET = Secret.fromLatin1("12345678901234567890").base32

// RFC 6238, appendix B, the SHA-1 rows. A six-digit code is the end of the eight-digit one.
test.each([
  [59, 0x1, "94287082"],
  [1111111109, 0x23523ec, "07081804"],
  [1111111111, 0x23523ed, "14050471"],
  [1234567890, 0x273ef07, "89005924"],
  [2000000000, 0x3f940aa, "69279037"],
  [20000000000, 0x27bc86aa, "65353130"],
])("RFC 6238's vector for %i seconds", (seconds, step, code) => {
  expect(matchingStep(SECRET, code.slice(-6), seconds * 1000)).toBe(step)
})

test("a code is good for one step either side of its own, and no further", () => {
  const steps = [-31, -30, 0, 59, 60].map((drift) =>
    matchingStep(SECRET, "005924", (1234567890 + drift) * 1000),
  )
  expect(steps).toEqual([null, 0x273ef07, 0x273ef07, 0x273ef07, null])
})

test.each(["005925", "5924", "89005924", ""])("%j is not the code 005924", (code) => {
  expect(matchingStep(SECRET, code, 1234567890_000)).toBeNull()
})

test("secrets are random base32 of the length asked for", () => {
  expect(randomBase32(20)).toMatch(/^[A-Z2-7]{32}$/)
  expect(randomBase32(20)).not.toBe(randomBase32(20))
})

test.each([
  ["ann", "ann"],
  ["李四", "李四"],
  ["a:b?secret=AAAA&c#d", "a b?secret=AAAA&c#d"],
])("an app reads the URI for %s back whole", (username, label) => {
  const read = URI.parse(totpUri(SECRET, "auth.example", username))
  expect(read).toMatchObject({ issuer: "auth.example", label, algorithm: "SHA1", digits: 6, period: 30 })
  expect(read.secret.base32).toBe(SECRET)
})
