import { expect, test } from "vitest"
import { adminConsole } from "../../../src/features/admin-console/index.ts"
import { apiDocs } from "../../../src/features/api-docs/index.ts"
import { readSettings } from "../../support/built-in.ts"
import { createWorld } from "../../support/world.ts"

const hostnamesFrom = (written) =>
  readSettings({}, { PUBLIC_URL: "https://app.example", TURNSTILE_HOSTNAMES: written }).turnstileHostnames
const policyOf = ({ headers }) => headers.get("content-security-policy")

test("TURNSTILE_HOSTNAMES takes international names and origins, and refuses a lone * by name", () => {
  expect(hostnamesFrom("Bücher.example https://*.b.example:8443/")).toEqual([
    "xn--bcher-kva.example",
    "*.b.example",
  ])
  expect(() => hostnamesFrom("*")).toThrow(/TURNSTILE_HOSTNAMES.*(must|expected)/)
})

test("the console admits Turnstile only when a site key is set", async () => {
  const { call } = (await createWorld()).isolate({
    pages: [adminConsole, apiDocs],
    vars: { TURNSTILE_SECRET: "secret", TURNSTILE_SITE_KEY: "site" },
  })
  expect(policyOf(await call("GET", "/auth/console"))).toContain(
    "script-src 'self' https://challenges.cloudflare.com;",
  )
  expect(policyOf(await call("GET", "/auth/docs"))).not.toContain("cloudflare")
})
