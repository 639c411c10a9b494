// What shows in a browser, and when, is tested in test/system/react-app.test.ts.
import { createElement as h } from "react"
import { renderToStaticMarkup } from "react-dom/server"
import { expect, test } from "vitest"
import { createClient } from "../../src/client/index.ts"
import { Can, PortcullisProvider, useCan, useSession } from "../../src/react/index.ts"

const mara = {
  user: { id: "7", username: "mara" },
  roles: ["editor"],
  permissions: ["product:add", "doc:edit:1"],
  ownPermissions: ["post:edit"],
}
const client = createClient({
  url: "https://app.example",
  fetch: () => expect.unreachable("Rendering sent a request."),
})
const render = (initialMe, child) => renderToStaticMarkup(h(PortcullisProvider, { client, initialMe }, child))
const can = (props) => h(Can, { fallback: "no", loading: "wait", ...props }, "yes")

test.each([
  [{ permission: "product:add" }, "yes"],
  [{ permission: "product:delete" }, "no"],
  [{ permission: { parts: ["doc", "edit", "1"] } }, "yes"],
  [{ permission: { parts: ["doc", "edit", "1:2"] } }, "no"],
  [{ all: ["product:add", "product:delete"] }, "no"],
  [{ any: ["product:add", "product:delete"] }, "yes"],
  [{ all: [] }, "no"],
  [{ permission: "post:edit", owner: "7" }, "yes"],
  [{ permission: "post:edit", owner: "8" }, "no"],
])("<Can> with %j shows %s, and never its children to a guest or while loading", (props, shown) => {
  expect([mara, null, undefined].map((me) => render(me, can(props)))).toEqual([shown, "no", "wait"])
})

test("the hooks tell a user from a guest, and both from not yet knowing", () => {
  const Status = () => `${useSession().status} ${useCan("product:add")}`
  expect([mara, null, undefined].map((me) => render(me, h(Status)))).toEqual([
    "signedIn true",
    "signedOut false",
    "loading undefined",
  ])
})

test("a mistake is named", () => {
  expect(() => renderToStaticMarkup(can({ permission: "a" }))).toThrow("<PortcullisProvider>")
  expect(() => render(mara, can({}))).toThrow("exactly one")
  expect(() => render(mara, can({ permission: ["product", "add"] }))).toThrow("list or parts")
})
