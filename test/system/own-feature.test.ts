// The worked feature of docs/guides/features.md, built against the packed tarball outside the checkout.
import { execFileSync, spawnSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, relative, resolve } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { must, setUpAdmin } from "../support/http.ts"
import { startService } from "../support/service.ts"

const app = mkdtempSync(join(tmpdir(), "portcullis-feature-"))
const npm = (...args) => execFileSync("npm", args, { cwd: app, encoding: "utf8", stdio: "pipe" })
const write = (name, text) => writeFileSync(join(app, name), text)
const [coreApp, migration, feature, entry, notes] = [
  ...readFileSync("docs/guides/features.md", "utf8").matchAll(/^```\w+\n(.*?)^```/gms),
].map(([, code]) => code)

beforeAll(() => {
  const compilerOptions = {
    ...{ strict: true, noEmit: true, skipLibCheck: true, allowImportingTsExtensions: true },
    ...{ module: "preserve", lib: ["es2024"], types: ["@cloudflare/workers-types"] },
  }
  write("package.json", JSON.stringify({ private: true, type: "module" }))
  write("tsconfig.json", JSON.stringify({ compilerOptions }))
  write("core.ts", coreApp)
  write("terms.ts", feature)
  write("app.ts", entry)
  write("notes.ts", notes)
  write(
    "noting.ts",
    `import { portcullis } from "portcullis/core"
import { notes } from "./notes.ts"
const auth = portcullis({ features: [notes()] })
export default auth.routes.post("/:id", async (c) => c.json(await auth.api(c.env).notes.add(c.req.param("id"), "By code")))
`,
  )
  const versions = { ...manifest.dependencies, ...manifest.devDependencies }
  const beside = ["hono", "drizzle-orm", "zod", "@cloudflare/workers-types"].map(
    (name) => `${name}@${versions[name]}`,
  )
  const [{ filename }] = JSON.parse(npm("pack", "--json", "--ignore-scripts", resolve(".")))
  npm("install", "--prefer-offline", "--no-audit", `./${filename}`, ...beside)
})
afterAll(() => rmSync(app, { recursive: true, force: true }))

test("the guide's code type-checks, and the feature's setting is a typed option", () => {
  write(
    "options.ts",
    `import { portcullis } from "portcullis/core"
import { terms } from "./terms.ts"
portcullis({ features: [terms()], termsVersion: 2 })
// @ts-expect-error: it is a number
portcullis({ features: [terms()], termsVersion: "2" })
// @ts-expect-error: its feature is not listed
portcullis({ termsVersion: 2 })
`,
  )
  expect(spawnSync("tsc", { cwd: app, encoding: "utf8" }).stdout).toBe("")
})

test("its route, filter, field, setting and clean-up work, across isolates", async () => {
  const { call, twins, miniflare, stop } = await startService({
    entry: relative(".", join(app, "app.ts")),
    vars: { REVOCATION_SECONDS: "1" },
    twins: { other: {}, newer: { TERMS_VERSION: "2" }, broken: { TERMS_VERSION: "soon" } },
  })
  onTestFinished(stop)
  const db = await miniflare.getD1Database("DB", "portcullis")
  await db.prepare(migration).run()
  const { token } = await setUpAdmin(call)

  expect((await twins.other.call("GET", "/shop", { token })).message).toBe("Accept the terms first.")
  expect((await call("POST", "/auth/terms", { body: { version: 1 } })).code).toBe("token_missing")
  expect((await call("POST", "/auth/terms", { token, body: { version: 7 } })).code).toBe("invalid_request")
  await must(call("POST", "/auth/terms", { token, body: { version: 1 } }))
  expect((await call("GET", "/shop", { token })).text).toBe("Welcome")
  expect((await call("GET", "/auth/me", { token })).data.acceptedTerms).toBe(true)
  await sleep(1100)
  expect((await twins.other.call("GET", "/shop", { token })).text).toBe("Welcome")
  expect((await twins.newer.call("GET", "/shop", { token })).status).toBe(403)
  expect((await twins.broken.call("GET", "/shop", { token })).message).toContain("TERMS_VERSION")

  expect((await must(call("GET", "/auth/admin/audit?action=terms", { token }))).items).toHaveLength(1)
  expect((await call("GET", "/auth/openapi.json")).json.paths).toHaveProperty(["/auth/terms", "post"])

  const rowsAfterCronAt = async (name) => {
    await (await miniflare.getWorker(name)).scheduled()
    return db.prepare("select count(*) as n from terms_acceptances").first("n")
  }
  expect([await rowsAfterCronAt("other"), await rowsAfterCronAt("newer")]).toEqual([1, 0])
})

test("the second feature's route and function write a note, and only for a user who exists", async () => {
  const { call, miniflare, stop } = await startService({ entry: relative(".", join(app, "noting.ts")) })
  onTestFinished(stop)
  const db = await miniflare.getD1Database("DB", "portcullis")
  await db.prepare("create table user_notes (user_id text, text text)").run()
  const { id, token } = await setUpAdmin(call)
  const add = (id) => call("POST", `/auth/admin/users/${id}/notes`, { token, body: { text: "By route" } })

  expect([(await add(id)).status, (await add("nobody")).code]).toEqual([201, "not_found"])
  expect((await call("POST", `/${id}`)).json).toEqual({ text: "By code" })
  expect(await db.prepare("select text from user_notes").raw()).toEqual([["By route"], ["By code"]])
})
