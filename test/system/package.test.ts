import { execFileSync, spawnSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { parseEnv } from "node:util"
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { bundleWorker, startWorkerd } from "../../scripts/workerd.ts"
import { caller, logIn, must, PASSWORD } from "../support/http.ts"
import { freePort } from "../support/loopback.ts"
import { codeBlock } from "../support/markdown.ts"
import { whileRunning } from "../support/process.ts"

// A new project outside the checkout. PORTCULLIS_PACKAGE may name a git URL to install in place of the tarball.
const app = mkdtempSync(join(tmpdir(), "portcullis-app-"))
const wrangler = resolve("node_modules/wrangler/bin/wrangler.js")
const inApp = (program, ...args) => execFileSync(program, args, { cwd: app, encoding: "utf8", stdio: "pipe" })
const write = (name, content) =>
  writeFileSync(join(app, name), typeof content === "string" ? content : JSON.stringify(content, null, 2))
const typeErrors = () => spawnSync("tsc", { cwd: app, encoding: "utf8" }).stdout

function pack() {
  const [{ filename }] = JSON.parse(inApp("npm", "pack", "--json", "--ignore-scripts", resolve(".")))
  return `./${filename}`
}

beforeAll(() => {
  write("package.json", { name: "shop", private: true, type: "module" })
  write("wrangler.jsonc", { name: "shop", main: "app.ts", compatibility_date: "2026-01-01" })
  write("tsconfig.json", {
    compilerOptions: {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: "preserve",
      lib: ["es2024"],
      types: ["@cloudflare/workers-types"],
    },
  })
  write("app.ts", codeBlock("README.md", "ts"))
  const beside = ["hono", "react", "@types/react", "@cloudflare/workers-types"].map(
    (name) => `${name}@${manifest.devDependencies[name]}`,
  )
  inApp(
    "npm",
    "install",
    "--prefer-offline",
    "--no-audit",
    process.env.PORTCULLIS_PACKAGE ?? pack(),
    ...beside,
  )
  inApp("npx", "--no", "portcullis", "init")
})
afterAll(() => rmSync(app, { recursive: true, force: true }))

test("the README's app signs in and guards its routes", async () => {
  inApp(process.execPath, wrangler, "d1", "migrations", "apply", "DB", "--local")
  const port = await freePort()
  const call = caller((path, init) => fetch(`http://127.0.0.1:${port}${path}`, init))
  const command = [
    process.execPath,
    wrangler,
    "dev",
    "--ip",
    "127.0.0.1",
    "--port",
    port,
    "--inspector-port",
    "0",
  ]

  await whileRunning({ command, cwd: app, ready: "Ready on" }, async () => {
    const { SETUP_TOKEN } = parseEnv(readFileSync(join(app, ".dev.vars"), "utf8"))
    await must(
      call("POST", "/auth/setup", { body: { token: SETUP_TOKEN, username: "root", password: PASSWORD } }),
    )
    const { accessToken: token } = await logIn(call, "root")
    await must(call("POST", "/auth/admin/users", { token, body: { username: "mara", password: PASSWORD } }))
    const mara = { token: (await logIn(call, "mara")).accessToken }

    expect((await call("POST", "/products", { token })).json).toEqual({ by: "root" })
    expect((await call("DELETE", "/orders/1", { token })).status).toBe(204)
    expect((await call("POST", "/products", mara)).status).toBe(403)
    expect((await call("POST", "/products")).status).toBe(401)
    for (const page of ["setup", "reset", "verify"])
      expect((await call("GET", `/auth/console/${page}`)).text).toContain("/auth/console/assets/")
  })
})

test("it type-checks with no casts, and a misspelt permission does not", () => {
  write(
    "more.ts",
    `import { Hono } from "hono"
import { portcullis, type Realm, requirePermissions } from "portcullis"
import { createClient } from "portcullis/client"
import { adminConsole } from "portcullis/console"
import { apiDocs } from "portcullis/docs"
import { rpcEntrypoint } from "portcullis/rpc"
import { implies } from "portcullis/shiro"
import { actAs } from "portcullis/testing"

${codeBlock("docs/guides/library.md", "ts register")}
const realm: Realm = { name: "none", authenticate: () => null }
const auth = portcullis({ prefix: "/id", realms: [realm], pages: [adminConsole, apiDocs], filters: { no: () => () => false } })
export const all = [rpcEntrypoint(auth), actAs(auth, {}), createClient().can("product:add"), implies("a", "b")]

new Hono().get("/", requirePermissions("order:view"), (c) => {
  const name: string = c.var.subject.username
  return c.json([name, c.var.subject.can(["order", "edit", "7"])])
})
new Hono().get("/", (c) => {
  // @ts-expect-error: with no guard, the subject may be a guest
  const name: string = c.var.subject.username
  return c.text(name)
})
`,
  )
  expect(typeErrors()).toBe("")
  write("typo.ts", 'import { requirePermissions } from "portcullis"\nrequirePermissions("product:ad")')
  expect(typeErrors()).toMatch(/^typo\.ts\(2,20\).*"product:ad"/)
  rmSync(join(app, "typo.ts"))
})

test("every entry of the package has types, and loads on workerd with just what it depends on", async () => {
  const entries = Object.entries(manifest.exports)
    .filter(([, target]) => target.default)
    .map(([path]) => `portcullis${path.slice(1)}`)
  write(
    "entries.ts",
    `${entries.map((entry, index) => `import * as entry${index} from "${entry}"`).join("\n")}
import manifest from "portcullis/package.json"
const modules = [${entries.map((_, index) => `entry${index}`)}]
export default { fetch: () => Response.json({ version: manifest.version, names: modules.map((one) => Object.keys(one)) }) }`,
  )
  expect(typeErrors()).toBe("")

  const script = await bundleWorker(join(app, "entries.ts"))
  const miniflare = startWorkerd([{ name: "entries", script }])
  onTestFinished(() => miniflare.dispose())
  const { version, names } = await (await miniflare.dispatchFetch("http://localhost/")).json()
  const loaded = entries.flatMap((entry, index) => names[index].map((name) => `${entry}: ${name}`))
  const promised = readFileSync("test/project/snapshots/exports.txt", "utf8").match(/^\S+: \w+$/gm)
  expect(version).toBe(manifest.version)
  // A namespace is one name here, and a line for each member there.
  expect(loaded).toEqual(expect.arrayContaining(promised))
})

test("the pure entry points run in Node, and init has nothing to add the second time", () => {
  const program = `import { implies } from "portcullis/shiro"; import { createClient } from "portcullis/client"
    console.log(implies("a:*", "a:b"), createClient({ url: "https://app.example" }).can("a:b"))`
  expect(inApp(process.execPath, "--input-type=module", "--eval", program)).toBe("true false\n")
  expect(inApp("npx", "--no", "portcullis", "init")).toContain("Nothing was changed")
})
