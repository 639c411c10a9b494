import { dictionary } from "@zxcvbn-ts/language-common"
import { expect, test } from "vitest"
import { LIMITS } from "../../src/limits.ts"
import { commonPasswords, isCommon } from "../../src/passwords/common.ts"

const listed = dictionary["passwords-common"]
  .filter((password) => password.length >= LIMITS.passwordMinLength)
  .slice(0, LIMITS.commonPasswords)
  .sort()

test("the stored list decodes to exactly the published one", () => {
  expect([...commonPasswords()].sort()).toEqual(listed)
})

test("a password is common only if all of it is listed, in any case", () => {
  for (const password of [listed[0], "password1", listed.at(-1)]) {
    expect(isCommon(password.toUpperCase())).toBe(true)
    for (const near of [password.slice(0, 7), `${password}~`, `\n${password}`])
      expect(isCommon(near)).toBe(false)
  }
})
