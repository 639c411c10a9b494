import { expect, test } from "vitest"
import { variableName } from "../src/settings/group.ts"
import { readSettings } from "./support/built-in.ts"
import { must } from "./support/http.ts"
import { createWorld } from "./support/world.ts"

const read = (name, value) =>
  readSettings({}, { PUBLIC_URL: "https://app.example", [variableName(name)]: value })[name]
const TWO_ORIGINS = ["https://a.example", "https://b.example"]
const SHOP = { name: "Shop", email: "accounts@example.com" }

test.for([
  ["cookieDomain", ".Example.COM", "example.com"],
  ["cookieDomain", ".Bücher.example", "xn--bcher-kva.example"],
  ["corsOrigins", "HTTPS://A.example/, https://b.example:443", TWO_ORIGINS],
  ["corsOrigins", "https://a.example https://b.example", TWO_ORIGINS],
  ["corsOrigins", "\n  https://a.example,\r\n  https://b.example,\n", TWO_ORIGINS],
  ["corsOrigins", JSON.stringify(TWO_ORIGINS), TWO_ORIGINS],
  ["corsOrigins", [" https://a.example/", "https://b.example"], TWO_ORIGINS],
  ["corsOrigins", "http://a.example:80 http://a.example:443", ["http://a.example", "http://a.example:443"]],
  ["corsOrigins", "https://*.Bücher.example:8443/", ["https://*.xn--bcher-kva.example:8443"]],
  [
    "corsOrigins",
    "capacitor://localhost/ http://[::1]:3000/ *",
    ["capacitor://localhost", "http://[::1]:3000", "*"],
  ],
  ["corsOrigins", "[]", []],
  ["defaultRoles", "help desk, staff\nreader", ["help desk", "staff", "reader"]],
  ["defaultRoles", '["help desk"]', ["help desk"]],
  ["defaultRoles", "[2025]", ["[2025]"]],
  ["defaultRoles", 2026, ["2026"]],
  ["defaultRoles", [2026], ["2026"]],
  ["allowInPaths", "Semicolons encoded-slashes", ["semicolons", "encoded-slashes"]],
  ["tokenAlgorithm", "es256", "ES256"],
  ["sessionMaxSeconds", "86_400", 86_400],
  ["sessionMaxSeconds", 60, 60],
  ["revocationSeconds", 0.5, 0.5],
  ["registrationOpen", 1, true],
  ["forwardRoles", 0, false],
  ["tokenAudience", 12345, "12345"],
  ["tokenIssuer", "https://App.example/", "https://App.example/"],
  ["mailFrom", "accounts@example.com", SHOP.email],
  ["mailFrom", "<accounts@example.com>", SHOP.email],
  ["mailFrom", "Shop <accounts@example.com>", SHOP],
  [
    "mailFrom",
    '"Shop, Inc." <Accounts@bücher.example>',
    { name: "Shop, Inc.", email: "Accounts@xn--bcher-kva.example" },
  ],
  ["publicUrl", "HTTPS://App.example:443/", "https://app.example"],
  ["publicUrl", "https://bücher.example/shop/", "https://xn--bcher-kva.example/shop"],
  ["loginUrl", "/登录?from=a%20b", "/%E7%99%BB%E5%BD%95?from=a%20b"],
  ["resetUrl", "https://app.example/zurück/", "https://app.example/zur%C3%BCck/"],
])("%s takes %j", ([name, written, meant]) => {
  expect(read(name, written)).toEqual(meant)
})

test.for([
  ["cookieDomain", "."],
  ["cookieDomain", "*.example.com"],
  ["cookieDomain", "bücher.example/shop"],
  ["cookieDomain", "https://example.com"],
  ["corsOrigins", "https://bücher.example@stranger.example"],
  ["corsOrigins", "https://bücher.example?a"],
  ["corsOrigins", "https://a.example/*"],
  ["corsOrigins", "https://a*.example"],
  ["corsOrigins", "*/"],
  ["corsOrigins", '["https://a.example"'],
  ["defaultRoles", '["a", {}]'],
  ["sessionMaxSeconds", "86,400"],
  ["sessionMaxSeconds", "1__0"],
  ["registrationOpen", 2],
  ["tokenAudience", 1.1],
  ["tokenAudience", 2 ** 60],
  ["mailFrom", "Shop"],
  ["mailFrom", "a@example.com, b@example.com"],
  ["mailFrom", "a@example.com, Shop <b@example.com>"],
  ["mailFrom", "Shop\r\nBcc: x <accounts@example.com>"],
  ["loginUrl", "login"],
  ["loginUrl", "/\t/stranger.example"],
  ["loginUrl", "/\\stranger.example"],
  ["loginUrl", "/\ud800"],
])("%s refuses %j by name", ([name, written]) => {
  expect(() => read(name, written)).toThrow(new RegExp(`${variableName(name)}.*(must|expected)`))
})

test("options in code are read the same way, and reach browsers and the mail binding", async () => {
  const sent = []
  const { call, actAs } = (await createWorld()).isolate({
    corsOrigins: ["https://Bücher.example:443/"],
    publicUrl: "https://app.example/",
    mailFrom: "Shop <accounts@example.com>",
    vars: { EMAIL: { send: async (mail) => sent.push(mail) } },
  })
  const Origin = "https://xn--bcher-kva.example"
  expect(
    (await call("GET", "/auth/info", { headers: { Origin } })).headers.get("access-control-allow-origin"),
  ).toBe(Origin)

  const { token } = await actAs({ permissions: ["*"] })
  const { id } = await actAs()
  await must(call("PATCH", `/auth/admin/users/${id}`, { token, body: { email: "ann@example.com" } }))
  await must(call("POST", "/auth/password/forgot", { body: { email: "ann@example.com" } }))
  expect(sent).toMatchObject([{ from: SHOP, text: expect.stringContaining("https://app.example/auth/") }])
})
