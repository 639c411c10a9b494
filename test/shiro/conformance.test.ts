import { describe, expect, test } from "vitest"
import {
  compilePermissions,
  implies,
  lintPermission,
  matchPath,
  parseChain,
  parsePermission,
  parseShiroIni,
  ShiroSyntaxError,
} from "../../src/shiro/index.ts"
import { readConformance, withoutConformanceData } from "../support/conformance.ts"

function casesOf(name) {
  const { cases } = readConformance(`shiro/${name}.json`)
  expect(cases.length).toBeGreaterThan(0)
  return cases
}

function expectShirosAnswer({ granted, requested, implies: expected }) {
  const label = JSON.stringify({ granted, requested })
  expect(implies(granted, requested), label).toBe(expected)
  expect(compilePermissions([granted]).permits(requested), label).toBe(expected)
}

describe.skipIf(withoutConformanceData)("answers as Apache Shiro did", () => {
  test("permissions", () => {
    casesOf("permissions").forEach(expectShirosAnswer)
  })

  test("odd and invalid permissions", () => {
    for (const { permission, valid, parts, checks } of casesOf("permissions-invalid")) {
      if (valid) {
        expect(parsePermission(permission), permission).toEqual(parts)
      } else {
        expect(() => parsePermission(permission), permission).toThrow(ShiroSyntaxError)
        expect(() => implies("*", permission), permission).toThrow(ShiroSyntaxError)
        expect(lintPermission(permission), permission).toBeDefined()
      }
      checks.forEach(expectShirosAnswer)
    }
  })

  test("paths, in both case modes", () => {
    for (const { pattern, path, matches, matchesCaseSensitive } of casesOf("paths")) {
      expect(matchPath(pattern, path), `${pattern} ${path}`).toBe(matches)
      expect(matchPath(pattern, path, { caseSensitive: true }), `${pattern} ${path}`).toBe(
        matchesCaseSensitive,
      )
    }
  })

  test("chains", () => {
    for (const { definition, filters } of casesOf("chains")) {
      expect(parseChain(definition), definition).toStrictEqual(filters)
    }
  })

  test("INI files", () => {
    for (const { text, ...expected } of casesOf("ini")) {
      expect(parseShiroIni(text), text).toStrictEqual(expected)
    }
  })
})
