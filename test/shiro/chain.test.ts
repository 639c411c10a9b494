import fc from "fast-check"
import { expect, test } from "vitest"
import { parseChain, ShiroSyntaxError } from "../../src/shiro/index.ts"

test.each([
  ["anon", [["anon"]]],
  [" authc ,roles [ a , b ] ", [["authc"], ["roles", "a", "b"]]],
  [
    "roles[a], roles[b]",
    [
      ["roles", "a"],
      ["roles", "b"],
    ],
  ],
  ["roles[ ]", [["roles"]]],
  ["roles[a,,]", [["roles", "a", "", ""]]],
  ['perms["a:b,c"]', [["perms", "a:b", "c"]]],
  ['perms["a:b,c", d]', [["perms", "a:b,c", "d"]]],
  ['perms["a""b", "c]"], user', [["perms", 'a"b', "c]"], ["user"]]],
  ["ip[::1, 10.0.0.0/8]", [["ip", "::1", "10.0.0.0/8"]]],
])("reads %s", (definition, filters) => {
  expect(parseChain(definition)).toEqual(filters.map(([name, ...args]) => ({ name, args })))
})

test.each([
  [" ", /cannot be empty/],
  ["authc, ", /end in a comma/],
  ["authc,,user", /name is missing .* character 7/],
  ["[admin]", /name is missing/],
  ["roles[admin", /"roles" has an unclosed bracket/],
  ["roles[a, perms[b]", /"roles" has an unclosed bracket/],
  ['perms["a:b]', /unclosed quote/],
  ["roles[a] perms[b]", /Expected a comma/],
  ["roles[a]]", /Expected a comma/],
  ["roles]", /never opened/],
  ["authc roles[a]", /commas between filters/],
  ["a".repeat(4097), /at most 4096/],
  [undefined, /must be a string/],
])("refusal %# names its cause", (definition, cause) => {
  expect(() => parseChain(definition)).toThrow(ShiroSyntaxError)
  expect(() => parseChain(definition)).toThrow(cause)
})

test("any text gives filters that survive being written out again, or a syntax error", () => {
  const unit = fc.constantFrom("roles", "a", "roles[", "[a]", ...'[],," \t\0\\é')
  let read = 0
  const property = fc.property(fc.string({ unit, maxLength: 10 }), (definition) => {
    let filters = []
    try {
      filters = parseChain(definition)
    } catch (error) {
      expect(error).toBeInstanceOf(ShiroSyntaxError)
      return
    }
    read++
    // The trailing "" keeps a lone argument's quotes from being taken as a pair round the whole bracket.
    const written = filters.map(
      ({ name, args }) => `${name}[${[...args, ""].map((arg) => `"${arg.replaceAll('"', '""')}"`)}]`,
    )
    expect(parseChain(written.join())).toEqual(
      filters.map(({ name, args }) => ({ name, args: [...args, ""] })),
    )
  })
  fc.assert(property, { seed: 20, numRuns: 10_000 })
  expect(read).toBeGreaterThan(500)
})
