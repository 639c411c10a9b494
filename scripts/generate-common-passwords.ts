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

// src/passwords/common.ts describes the two forms.

/** What code is full of, and gzip therefore stores in few bits. */
const MARKS = ";=,():{}[]!&|?"
const isDate = (password: string): boolean => /^\d{4}19\d\d$/.test(password)

const words = passwords
  .filter((password) => !isDate(password))
  .map((word, position, all) => {
    const previous = all[position - 1] ?? ""
    let shared = 0
    while (shared < MARKS.length - 1 && shared < word.length && word[shared] === previous[shared]) shared++
    return MARKS[shared] + word.slice(shared)
  })

const dates = passwords
  .filter(isDate)
  .map((date) => Number(date.slice(0, 4) + date.slice(6)))
  .map((date, position, all) => {
    const gap = (date - (all[position - 1] ?? 0)).toString(36)
    return gap.length === 1 ? gap : `(${gap})`
  })

const folder = new URL("../src/generated/", import.meta.url)
mkdirSync(folder, { recursive: true })
noteLicences("common-passwords", ["node_modules/@zxcvbn-ts/language-common"])
writeFileSync(
  new URL("common-passwords.ts", folder),
  `/*! Password list from @zxcvbn-ts/language-common (MIT). */
export const MARKS: string = "${MARKS}"
export const WORDS: string = ${JSON.stringify(words.join(""))}
export const DATES: string = "${dates.join("")}"
`,
)
