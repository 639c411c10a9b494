// Writes src/generated/common-passwords.ts: the most used passwords that the length rule alone would let through.
import { mkdirSync, writeFileSync } from "node:fs"
import { dictionary } from "@zxcvbn-ts/language-common"
import { LIMITS } from "../src/limits.ts"
import { noteLicences } from "./notices.ts"

const passwords = dictionary["passwords-common"]
  .filter((password) => password.length >= LIMITS.passwordMinLength)
  .slice(0, LIMITS.commonPasswords)
  .map((password) => password.toLowerCase())
  .sort()

/** Front coding, which src/passwords/common.ts reads. The list has no capitals, so they are free to count with. */
const coded = passwords.map((password, position) => {
  const previous = passwords[position - 1] ?? ""
  let shared = 0
  while (shared < 25 && shared < password.length && password[shared] === previous[shared]) shared++
  return String.fromCharCode("A".charCodeAt(0) + shared) + password.slice(shared)
})

const folder = new URL("../src/generated/", import.meta.url)
mkdirSync(folder, { recursive: true })
noteLicences("common-passwords", ["node_modules/@zxcvbn-ts/language-common"])
writeFileSync(
  new URL("common-passwords.ts", folder),
  `/*! Password list from @zxcvbn-ts/language-common (MIT). */
export const COMMON_PASSWORDS: string = ${JSON.stringify(coded.join(""))}
`,
)
