import { expect, test } from "vitest"
import { readUpstreams, upstreamFor } from "../../../src/features/gateway/upstreams.ts"

const FILES = { fetch() {} }

test.each([
  ["/api", "https://api.internal/v1"],
  ["/API/x", "https://api.internal/v1"],
  ["/api/files/a", "FILES"],
  ["/apİ/x", "https://api.internal/v1"],
  ["/apiary", "https://site.internal"],
  ["/", "https://site.internal"],
])("%s goes to %s", (path, expected) => {
  for (const UPSTREAMS of [
    "/api/ = https://api.internal/v1/, /api/files=FILES,",
    { "/api": "https://api.internal/v1", "/api/files": "FILES" },
  ]) {
    const { base, audience } = upstreamFor(
      readUpstreams({}, { UPSTREAM: "https://site.internal", UPSTREAMS, FILES }),
      path,
      false,
    )
    expect(base ?? audience).toBe(expected)
  }
})

test.each([
  [{ UPSTREAM: "backend.internal" }, "UPSTREAM:"],
  [{ UPSTREAM: "https://user:password@backend.internal" }, "UPSTREAM:"],
  [{ UPSTREAM: "ftp://backend.internal" }, "UPSTREAM:"],
  [{ UPSTREAMS: "/a=MISSING" }, "UPSTREAMS:"],
  [{ UPSTREAMS: "/a/**=https://a.internal" }, "path prefix"],
  [{ UPSTREAMS: "/a=https://a.internal,/A/=https://b.internal" }, "twice"],
  [{ UPSTREAM_TIMEOUT_SECONDS: "soon" }, "UPSTREAM_TIMEOUT_SECONDS"],
])("%j is refused by name", (env, message) => {
  expect(() => readUpstreams({}, env)).toThrow(message)
})
