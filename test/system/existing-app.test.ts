// Adds the packed package to an app that is on Hono 4 and Drizzle 0.44, by following the guides.
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { logIn, must, PASSWORD } from "../support/http.ts"
import { codeBlock } from "../support/markdown.ts"
import { fill, follow, press, see, seeHeading, signIn, useBrowser } from "./console-support.ts"
import { filesIn, onPort, useProject } from "./new-project.ts"

const GUIDE = "docs/guides/drizzle.md"
const { folder, sh, write, read, serve } = useProject("notes")
const visit = useBrowser()
const tested = manifest.devDependencies

beforeAll(() => {
  const tools = ["@cloudflare/workers-types", "drizzle-kit", "typescript", "wrangler"]
  write("package.json", {
    name: "notes",
    type: "module",
    dependencies: {
      hono: tested["hono-4"].split("@")[1],
      "drizzle-orm": tested["drizzle-orm-0.44"].split("@")[1],
    },
    devDependencies: {
      ...Object.fromEntries(tools.map((name) => [name, tested[name]])),
      "@libsql/client": "0.15.15",
    },
  })
  write("wrangler.jsonc", { name: "notes", main: "src/index.ts", compatibility_date: "2026-12-01" })
  write("tsconfig.json", {
    compilerOptions: {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: "preserve",
      lib: ["es2024"],
      types: ["@cloudflare/workers-types"],
    },
    include: ["src"],
  })
  for (const { path, code } of filesIn(GUIDE)) write(path, code)
  sh("npm install /path/to/portcullis-0.1.0.tgz")
  sh(codeBlock(GUIDE, "sh migrate"))
})

test("there is one copy of Hono and of Drizzle, the app's, and the app type-checks", () => {
  const copies = sh("npm ls --all --parseable --long hono drizzle-orm").match(/:\S+$/gm)
  expect(copies.sort()).toEqual([
    expect.stringContaining("drizzle-orm@0.44."),
    expect.stringContaining("hono@4.13."),
  ])
  sh("npx tsc")
})

test("its own table refers to users, joins to them, and loses its rows with them", async () => {
  const { call, setUp } = await serve((port) => `npx wrangler dev ${onPort(port)}`)
  const root = { token: await setUp() }
  const { id } = await must(
    call("POST", "/auth/register", {
      body: { username: "mara", email: "mara@example.com", password: PASSWORD },
    }),
  )
  const { accessToken: token } = await logIn(call, "mara")

  expect((await call("POST", "/notes", { token, body: 7 })).status).toBe(201)
  expect((await call("POST", "/notes", { body: 7 })).status).toBe(401)
  expect((await call("GET", "/notes", root)).json).toEqual([{ text: "7", author: "mara" }])
  await must(call("DELETE", `/auth/admin/users/${id}`, root))
  expect((await call("GET", "/notes", root)).json).toEqual([])
})

test("drizzle-kit push leaves Portcullis's tables alone", () => {
  const file = sh("find .wrangler/state/v3/d1 -name '*.sqlite' ! -name 'metadata*'").trim()
  const credentials = `dbCredentials: { url: ${JSON.stringify(`file:${join(folder, file)}`)} }, dialect`
  write("push.config.ts", read("drizzle.config.ts").replace("dialect", credentials))
  expect(sh("npx drizzle-kit push --config push.config.ts --verbose")).toContain("No changes detected")
})

test('under basePath("/api"), the console, cookies and mailed links follow the mount point', async () => {
  write("src/index.ts", codeBlock("docs/guides/mounting.md", "ts"))
  const vars = "PUBLIC_URL=\nMAIL_TO_LOG=true\nREGISTRATION_OPEN=true\n"
  write(".dev.vars", read(".dev.vars") + vars)
  sh("npx tsc && rm -r .wrangler/state && npx wrangler d1 migrations apply DB --local")
  const { url, setUp, mailedLink } = await serve((port) => `npx wrangler dev ${onPort(port)}`, "/api/auth")
  await setUp()

  const page = await visit(`${url}/api/hello`, (opened) => opened.refusals.push("404 /favicon.ico"))
  await follow(page, "Create an account")
  await fill(page, { Username: "ines", "E-mail": "ines@example.com", Password: PASSWORD })
  await press(page, "Create account")
  await follow(page, "Continue")
  await signIn(page, "ines")
  await see(page, "Hello, ines")
  expect((await page.context().cookies()).map(({ path }) => path).sort()).toEqual(["/", "/api/auth"])

  const link = await mailedLink("verify")
  expect(link).toContain(`${url}/api/auth/console/verify#`)
  await page.goto(link)
  await press(page, "Confirm address")
  await follow(page, "Continue")
  await seeHeading(page, "My account")
})
