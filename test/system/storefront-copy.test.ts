import { cpSync } from "node:fs"
import { expect, test } from "vitest"
import { logIn, must, PASSWORD } from "../support/http.ts"
import { codeBlock } from "../support/markdown.ts"
import { onPort, useProject } from "./new-project.ts"

const README = "examples/storefront/README.md"
const { folder, sh, serve } = useProject("storefront")

test("a copy of the storefront works by its README", async () => {
  const isSource = (path) => !/\.wrangler|\.dev\.vars|_portcullis_/.test(path)
  cpSync("examples/storefront", folder, { recursive: true, filter: isSource })
  sh(`${codeBlock(README, "sh install")}npm run check`)
  const { url, call, setUp } = await serve((port) => `npm run dev -- ${onPort(port)}`)
  await setUp()
  sh(`SHOP_URL=${url} ${codeBlock(README, "sh roles").replace(/'.*'/, `'${PASSWORD}'`)}`)

  const body = { username: "mara", email: "mara@example.com", password: PASSWORD }
  expect((await must(call("POST", "/auth/register", { body }))).roles).toEqual(["author"])
  const { accessToken: token } = await logIn(call, "mara")
  expect((await call("GET", "/posts", { token })).status).toBe(200)
  expect((await call("GET", "/orders", { token })).status).toBe(403)
})
