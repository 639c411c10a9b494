import fc from "fast-check"
import { expect, test } from "vitest"
import { parseShiroIni, readIni, SHIRO_LIMITS, ShiroSyntaxError } from "../../src/shiro/index.ts"

const sample = String.raw`[main]
# a comment
authc.loginUrl = /login

[users]
jane\ doe: "one,two", clerk, \
  ; between the halves
  auditor, clerk
[roles]
clerk "printer:print,query", Mail:send # kept
[urls]
/pub/** = authc
/** = authc
/pub/** = anon`

function refusalOf(text) {
  try {
    parseShiroIni(text)
  } catch (error) {
    expect(error).toBeInstanceOf(ShiroSyntaxError)
    return error
  }
}

test.each([
  ["LF", sample],
  ["CR", sample.replaceAll("\n", "\r")],
  ["CRLF and a byte-order mark", `\ufeff${sample.replaceAll("\n", "\r\n")}\r\n`],
])("reads a file saved with %s", (_, text) => {
  expect(parseShiroIni(text)).toStrictEqual({
    users: { "jane doe": { password: "one,two", roles: ["clerk", "auditor"] } },
    roles: { clerk: ["printer:print,query", "Mail:send # kept"] },
    urls: [
      ["/pub/**", "anon"],
      ["/**", "authc"],
    ],
  })
  const ini = readIni(text)
  expect(ini.get("main").get("authc.loginUrl")).toEqual({ value: "/login", line: 3 })
  expect(ini.get("users").get("jane doe").line).toBe(6)
})

test("a repeated section replaces the earlier one, unless it is empty", () => {
  expect(parseShiroIni("[roles]\na = x\n[roles]\nb = y\n[roles]").roles).toEqual({ b: ["y"] })
})

test("keeps blank permissions for the caller to report", () => {
  expect(parseShiroIni('[roles]\nr = "", " ", a:b').roles).toEqual({ r: ["", "a:b"] })
})

test("names from Object.prototype are ordinary names", () => {
  const { users, roles } = parseShiroIni(
    "[__proto__]\na = b\n[users]\n__proto__ = pw\n[roles]\nconstructor = *",
  )
  expect(Object.entries(users)).toEqual([["__proto__", { password: "pw", roles: [] }]])
  expect(users.password).toBeUndefined()
  expect(Object.entries(roles)).toEqual([["constructor", ["*"]]])
})

test.each([
  ["[users]\n\nhunter2", 3, /no value/],
  ["[users]\nann =", 2, /no value/],
  ["[users]\n= hunter2", 2, /no key/],
  ['[users]\nann = "hunter2, \\\n admin', 2, /"ann" has an unclosed quote/],
  ["[users]\nann = hunter2, \\", 2, /no line continues/],
  ["[users]\nann = hunter2, \\\n[roles]\na = b", 2, /no line continues/],
  ["[users]\na = b\n[roles] # note\nadmin = *", 3, /header must end/],
  ["[ ]", 1, /no name/],
  ["[Users]\nann = hunter2", 2, /write the header as \[users\]/],
  ["[\0u\0", 1, /UTF-16/],
])("refuses %j with the line and cause, and no password", (text, line, cause) => {
  const error = refusalOf(text)
  expect(error.line).toBe(line)
  expect(error.message).toMatch(cause)
  expect(error.message).not.toContain("hunter2")
})

test("refuses an over-long text", () => {
  expect(refusalOf("\n".repeat(SHIRO_LIMITS.iniLength + 1)).message).toMatch(/at most/)
})

test("finishes on very long lines and continuations", () => {
  const text = `[roles]\na${" ".repeat(1e6)}x${"\\".repeat(1e6)}\nb = ${"p, \\\n".repeat(200_000)}q`
  expect(parseShiroIni(text).roles.b).toEqual(["p", "q"])
})

test("any text is read, or refused with a line that exists", () => {
  const unit = fc.constantFrom(
    "\n[users]\n",
    "\n[roles]\n",
    "\n[urls]\n",
    "\na = b",
    "__proto__",
    ...'a=: \\",#[]\n\r\ufeff',
  )
  let refused = 0
  const property = fc.property(fc.string({ unit, maxLength: 12, size: "max" }), (text) => {
    const error = refusalOf(`[users]\nann = pw${text}`)
    if (!error) return
    refused++
    expect(error.line).toBeGreaterThan(1)
    expect(error.line).toBeLessThanOrEqual(1 + text.split(/\r\n|[\r\n]/).length)
  })
  fc.assert(property, { seed: 20, numRuns: 10_000 })
  expect(refused).toBeGreaterThan(1000)
  expect(refused).toBeLessThan(9000)
})
