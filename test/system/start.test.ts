// Follows docs/start.md in an empty folder outside the checkout, and then uses that project to check the other pages' code.
import { execFileSync, spawnSync } from "node:child_process"
import { globSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, resolve } from "node:path"
import { afterAll, beforeAll, expect, test } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { bundleWorker, startWorkerd } from "../../scripts/workerd.ts"
import { freePort } from "../support/loopback.ts"
import { codeBlock, codeBlocks } from "../support/markdown.ts"
import { whileRunning } from "../support/process.ts"

const PAGE = "docs/start.md"
const home = mkdtempSync(join(tmpdir(), "portcullis-start-"))
const shop = join(home, "shop")

const step = (name) => codeBlock(PAGE, `sh ${name}`)
const env = {
  ...process.env,
  PORTCULLIS_HOME: home,
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
}

function sh(script, cwd = shop) {
  const { status, stdout, stderr } = spawnSync("bash", ["-ec", script], { cwd, env, encoding: "utf8" })
  expect(status, stdout + stderr).toBe(0)
  return stdout
}

function write(path, text) {
  mkdirSync(dirname(join(shop, path)), { recursive: true })
  writeFileSync(join(shop, path), text)
}

beforeAll(() => {
  const pack = ["pack", "--json", "--ignore-scripts", resolve(".")]
  const [{ filename }] = JSON.parse(execFileSync("npm", pack, { cwd: home, encoding: "utf8", stdio: "pipe" }))
  // The versions that the checkout is tested with, so that a release of one of these cannot fail the test.
  const install = step("install")
    .replace(`/path/to/${filename}`, join(home, filename))
    .replace(
      /(?<= )(hono|wrangler|vitest|@cloudflare\/\S+)(?=\s)/g,
      (name) => `${name}@${manifest.devDependencies[name]}`,
    )
  sh(install, home)
  for (const { label, code } of codeBlocks(PAGE)) {
    const [language, path] = label.split(" ")
    if (language !== "sh") write(path, code)
  }
  sh(step("init"))
})
afterAll(() => rmSync(home, { recursive: true, force: true }))

test("the tutorial's requests answer as its comments say, and the console is served", async () => {
  const port = await freePort()
  const script = ["setup", "sign-up", "try", "grant", "retry"].map(step).join("")
  const requests = script.match(/^curl (?:.*\\\n)?.*/gm)
  // Stopping npx would leave wrangler running, so it is started directly.
  const wrangler = step("dev")
    .trim()
    .replace("npx wrangler", "node_modules/wrangler/bin/wrangler.js")
    .split(" ")
  const command = [
    process.execPath,
    ...wrangler,
    "--ip",
    "127.0.0.1",
    "--port",
    port,
    "--inspector-port",
    "0",
  ]

  await whileRunning({ command, cwd: shop, ready: "Ready on" }, async () => {
    const onOwnLines = 'curl() { command curl "$@"; echo; }\n'
    const answers = sh(onOwnLines + script.replaceAll("localhost:8787", `127.0.0.1:${port}`))
    expect(answers.trim().split("\n")).toEqual(
      requests.map((request) => expect.stringContaining(/ # (.*)/.exec(request)?.[1] ?? '"code":"ok"')),
    )

    const visit = (path) => fetch(`http://127.0.0.1:${port}${path}`, { headers: { Accept: "text/html" } })
    expect(await (await visit("/")).text()).toBe("Welcome to the shop")
    expect(await (await visit("/auth/console")).text()).toContain("/auth/console/assets/")
  })
})

test("the tutorial's test passes", () => {
  expect(sh(`NO_COLOR=1 ${step("test")}`)).toMatch(/Tests +1 passed \(1\)/)
})

test("the tutorial's app passes a dry run of its deployment", () => {
  expect(sh(`${step("deploy").trim()} --dry-run`)).toMatch(/env\.DB[\s\S]*--dry-run: exiting now/)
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
