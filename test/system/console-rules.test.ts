import { afterAll, beforeAll, expect, test } from "vitest"
import { must, setUpAdmin } from "../support/http.ts"
import { startService } from "../support/service.ts"
import { see, signIn, useBrowser } from "./console-support.ts"

const visit = useBrowser()
let service
beforeAll(async () => {
  service = await startService({ vars: { AUTH_PREFIX: "/_gate" } })
})
afterAll(() => service.stop())

test("under AUTH_PREFIX, the console shows what is doubtful in the rules", async () => {
  const call = (method, path, more) => service.call(method, path.replace("/auth", "/_gate"), more)
  const { token } = await setUpAdmin(call)
  const rules = [
    { pattern: "/adm/*", chain: "roles[Admin]" },
    { pattern: "/notes/:id", chain: "authc" },
    { pattern: "/notes/new", chain: "anon" },
  ]
  await must(call("PUT", "/auth/admin/rules", { token, body: { rules } }))

  const page = await visit(`${service.url}/_gate/console/rules`)
  await signIn(page, "root")
  await see(page, "Letter case counts")
  expect(await page.locator(".rule .warning").allTextContents()).toEqual([
    expect.stringContaining("Write /adm/** to cover every depth"),
    expect.stringContaining('write "admin"'),
    expect.stringContaining("Never reached: rule 2"),
  ])
})
