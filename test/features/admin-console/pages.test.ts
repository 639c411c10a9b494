import { decodeBase64 } from "hono/utils/encode"
import { beforeEach, expect, test } from "vitest"
import { BUNDLE as CONSOLE_BUNDLE } from "../../../src/features/admin-console/bundle.generated.ts"
import { adminConsole } from "../../../src/features/admin-console/index.ts"
import { apiDocs } from "../../../src/features/api-docs/index.ts"
import { createWorld } from "../../support/world.ts"

const pages = [adminConsole, apiDocs]
let world

beforeEach(async () => {
  world = await createWorld()
})

const policyOf = ({ headers }) => headers.get("content-security-policy")
const addressesIn = ({ text }) => [...text.matchAll(/(?:src|href)="([^"]*)"/g)].map(([, address]) => address)

test("the console, with the importer that it loads later, is at most 100 KiB gzipped", () => {
  const sizes = Object.values(CONSOLE_BUNDLE.files).map((packed) => decodeBase64(packed).length)
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(100 * 1024)
})

test.each(["/id/console", "/id/console/users/42", "/id/docs"])(
  "%s loads only its own files, under a strict policy and without storage",
  async (path) => {
    const { call, calls } = world.isolate({ pages, prefix: "/id" })
    const page = await call("GET", path)
    expect(page.status).toBe(200)
    expect(page.headers.get("cache-control")).toBe("no-store")
    expect(policyOf(page)).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/)
    expect(policyOf(page)).not.toMatch(/unsafe|https?:/)

    const types = []
    for (const address of addressesIn(page)) {
      expect(address).toMatch(/^\/id\/\w+\/assets\//)
      const { status, headers, text } = await call("GET", address)
      expect([status, text.length > 0]).toEqual([200, true])
      expect(headers.get("cache-control")).toContain("immutable")
      types.push(headers.get("content-type").split(";")[0])
    }
    expect(types).toEqual(["image/svg+xml", "text/css", "text/javascript"])
    expect(calls).toEqual({ d1: 0, kv: 0 })
  },
)

test.each(["missing.js", "constructor", "__proto__"])("there is no asset called %s", async (name) => {
  const { code } = await world.isolate({ pages }).call("GET", `/auth/console/assets/${name}`)
  expect(code).toBe("not_found")
})

test("a page that was not asked for is not served", async () => {
  const { call } = world.isolate({ pages: [adminConsole] })
  expect((await call("GET", "/auth/docs")).status).toBe(401)
  expect((await call("GET", "/auth/console")).text).toMatch(
    /&quot;features&quot;:\[(?![^\]]*apiDocs)[^\]]*adminConsole/,
  )
})
