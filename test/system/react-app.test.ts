// Copies the React example out of the checkout, follows its README, and uses it in Chromium.
import { cpSync } from "node:fs"
import { parse } from "jsonc-parser"
import { beforeAll, expect, test } from "vitest"
import { must, PASSWORD } from "../support/http.ts"
import { codeBlock } from "../support/markdown.ts"
import { button, fill, follow, press, see, seeHeading, signIn, useBrowser } from "./console-support.ts"
import { useProject } from "./new-project.ts"

const { folder, sh, write, read, serve } = useProject("react-app")
const visit = useBrowser()

beforeAll(() => {
  cpSync("examples/react", folder, { recursive: true })
  sh(codeBlock("examples/react/README.md", "sh install"))
})

test("init sends Portcullis's paths and the app's own to the Worker", () => {
  expect(parse(read("wrangler.jsonc")).assets.run_worker_first).toEqual(
    expect.arrayContaining(["/auth/*", "/api/*"]),
  )
})

test("someone registers, verifies their address, gets a button by permission, and the console opens", async () => {
  const { url, call, setUp, mailedLink } = await serve(
    (port) => `npm run dev -- --host 127.0.0.1 --port ${port} --strictPort`,
  )
  const token = await setUp()
  const page = await visit(url, (opened) => opened.refusals.push("401 /auth/me", "403 /api/products"))
  const comeBack = () => page.evaluate(() => window.dispatchEvent(new Event("focus")))

  await fill(page, { "E-mail": "mara@example.com", Password: PASSWORD })
  await press(page, "Register")
  await seeHeading(page, "Hello, mara@example.com")
  await see(page, "Only editors can add products.")
  expect(await button(page, "Add a product").count()).toBe(0)

  const {
    items: [mara],
  } = await must(call("GET", "/auth/admin/users?q=mara", { token }))
  await must(call("PUT", `/auth/admin/users/${mara.id}/roles/editor`, { token }))
  await comeBack()
  await press(page, "Add a product")
  await page.locator("output", { hasText: /verif|confirm/i }).waitFor()

  await page.goto(await mailedLink("verify"))
  await press(page, "Confirm address")
  await seeHeading(page, "Your address is confirmed")
  await page.goto(url)
  await press(page, "Add a product")
  await see(page, "Added by mara@example.com")
  expect(await page.getByText("Open the link in your mail").count()).toBe(0)

  const otherTab = await page.context().newPage()
  await otherTab.goto(url)
  await press(otherTab, "Sign out")
  await seeHeading(page, "Create an account")

  await follow(page, "I have an account")
  await signIn(page, "root")
  await follow(page, "Console")
  await seeHeading(page, "Users")
  await see(page, "mara@example.com")
})

test("it type-checks with the guide's code, and a misspelt permission does not", () => {
  write("src/guide.tsx", codeBlock("docs/guides/react.md", "tsx"))
  sh("npm run check")
  write("src/guide.tsx", read("src/guide.tsx").replace("product:add", "prodcut:add"))
  expect(sh("npm run check || true")).toMatch(/guide\.tsx.*prodcut:add/)
})

test("it is built, and passes a dry run of its deployment", () => {
  expect(sh("npm run deploy -- --dry-run")).toMatch(/built in[\s\S]*env\.DB[\s\S]*--dry-run: exiting now/)
})
