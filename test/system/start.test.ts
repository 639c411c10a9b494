// Follows docs/start.md in an empty folder outside the checkout, and then uses that project to check the other pages' code.
import { existsSync, globSync } from "node:fs"
import { join, resolve } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { bundleWorker, startWorkerd } from "../../scripts/workerd.ts"
import { codeBlock, codeBlocks } from "../support/markdown.ts"
import { filesIn, onPort, useProject } from "./new-project.ts"

const PAGE = "docs/start.md"
const { home, folder: shop, sh, write, read, serve } = useProject("shop")
const step = (name) => codeBlock(PAGE, `sh ${name}`)
let printed

beforeAll(() => {
  printed = sh(step("install"), home)
})

test("init prints a setup link, and writes the files that the docs show", () => {
  const [, token] = /^SETUP_TOKEN=(.+)/m.exec(read(".dev.vars"))
  expect(printed).toContain(`http://localhost:8787/auth/console/setup?token=${token}`)
  const files = [PAGE, "docs/guides/testing.md"].flatMap(filesIn)
  expect(files).toHaveLength(4)
  for (const { path, code } of files) expect(read(path)).toBe(code)
})

test("the package holds every page that its README links to", () => {
  const links = [...read("node_modules/portcullis/README.md").matchAll(/\]\((?!https?:|#)([^)#]+)/g)]
  expect(links.length).toBeGreaterThan(20)
  const missing = links
    .map(([, path]) => path)
    .filter((path) => !existsSync(join(shop, "node_modules/portcullis", path)))
  expect(missing).toEqual([])
})

test("the tutorial's requests answer as its comments say, and the console and mailed links are served", async () => {
  const script = ["setup", "sign-up", "try", "grant", "retry"].map(step).join("")
  const requests = script.match(/^curl (?:.*\\\n)?.*/gm)
  const { url, mailedLink } = await serve((port) => `${step("dev").trim()} -- ${onPort(port)}`)

  const onOwnLines = 'curl() { command curl "$@"; echo; }\n'
  const answers = sh(onOwnLines + script.replaceAll("localhost:8787", url))
  expect(answers.trim().split("\n")).toEqual(
    requests.map((request) => expect.stringContaining(/ # (.*)/.exec(request)?.[1] ?? '"code":"ok"')),
  )

  const visit = async (address) => (await fetch(address, { headers: { Accept: "text/html" } })).text()
  expect(await visit(url)).toBe("Welcome")
  for (const address of [`${url}/auth/console`, await mailedLink("verify")])
    expect(await visit(address)).toContain("/auth/console/assets/")
})

test("the project's test passes, and it type-checks", () => {
  expect(sh(step("test"))).toMatch(/Tests +1 passed \(1\)/)
  sh("npm run check")
})

test("the tutorial's app passes a dry run of its deployment", () => {
  expect(sh(`${step("deploy").trim()} -- --dry-run`)).toMatch(/env\.DB[\s\S]*--dry-run: exiting now/)
})

test("every whole module in the docs type-checks, and loads on workerd", async () => {
  // own-feature.test.ts runs the worked feature, whose modules import each other.
  const pages = globSync(["*.md", "docs/**/*.md"])
  const modules = pages.flatMap((page) =>
    codeBlocks(page)
      .filter(({ label }) => label === "ts" || label === "ts src/index.ts")
      .filter(({ code }) => code.startsWith("import ") && !code.includes(' from "./'))
      .map(({ code }, index) => ({ name: `${page.replace(/\W/g, "-")}-${index}.ts`, code })),
  )
  expect(modules.length).toBeGreaterThan(20)
  for (const { name, code } of modules) write(`examples/${name}`, code)

  const types = [resolve("node_modules/@cloudflare/workers-types")]
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: "preserve",
    lib: ["es2024"],
    types,
  }
  write("examples/tsconfig.json", JSON.stringify({ compilerOptions }))
  sh("tsc --project examples")

  // Loading runs each portcullis() call, which throws for a bad rule or option.
  const imports = modules.map(({ name }) => `import "./examples/${name}"\n`).join("")
  write("all.ts", `${imports}export default { fetch: () => new Response("loaded") }`)
  const workerd = startWorkerd([{ name: "all", script: await bundleWorker(join(shop, "all.ts")) }])
  try {
    expect(await (await workerd.dispatchFetch("http://localhost/")).text()).toBe("loaded")
  } finally {
    await workerd.dispose()
  }
})
