// Runs the lines in docs/guides/operations.md, with --local for --remote.
import { execSync } from "node:child_process"
import { copyFileSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { createSecrets } from "../../src/secrets.ts"
import { createProject } from "../cli/account.ts"
import { expectWhole } from "../project/expect-whole.ts"
import { countRows, readFormats, startAt } from "../project/formats.ts"
import { must } from "../support/http.ts"

const manual = readFileSync("docs/guides/operations.md", "utf8").split("\n")
const documented = (start) => manual.find((line) => line.startsWith(start))
const { rowsFile, facts } = readFormats().at(-1)

function createSite() {
  const { folder } = createProject()
  return {
    backupFile: join(folder, "backup.sql"),
    sh: (line) =>
      execSync(line.replace("--remote", "--local"), { cwd: folder, encoding: "utf8", stdio: "pipe" }),
    async serve(use) {
      const service = await startAt(facts, join(folder, ".wrangler/state"))
      return use(service).finally(service.stop)
    },
  }
}

function populated() {
  const site = createSite()
  site.sh("npx wrangler d1 migrations apply DB --local")
  site.sh(`npx wrangler d1 execute DB --local --file "${rowsFile}"`)
  return site
}

function restoredFrom(original) {
  original.sh(documented("npx wrangler d1 export"))
  const site = createSite()
  copyFileSync(original.backupFile, site.backupFile)
  site.sh(documented("npx wrangler d1 execute DB --remote --file"))
  return site
}

test("an export restores whole, names its secret, and cannot overwrite a database in use", async () => {
  const site = restoredFrom(populated())
  expect(site.sh(documented("grep")).trim()).toBe(createSecrets(facts.secrets.AUTH_SECRET).sealPrefix)
  expect(site.sh("npx wrangler d1 migrations apply DB --local")).toContain("No migrations to apply")
  expect(() => site.sh(documented("npx wrangler d1 execute DB --remote --file"))).toThrow()
  await site.serve((service) => expectWhole(service, facts))
})

test("the largest rows that the API writes fit in the statements of an export", async () => {
  const original = populated()
  const counts = await original.serve(async ({ call, db }) => {
    const send = (method, path, body) => must(call(method, `/auth${path}`, { token: facts.adminToken, body }))
    const grants = (name, count) =>
      Array.from({ length: count }, (_, index) => `${name}${index}:${"'字".repeat(200)}`)
    const role = (name) => ({ permissions: grants(name, 300), ownPermissions: grants(`own${name}`, 300) })
    await send("POST", "/admin/roles", { name: "large", ...role("a") })
    await send("PATCH", "/admin/roles/large", role("b"))
    await send("POST", "/keys", { name: "large", permissions: grants("c", 39) })
    for (const name of ["d", "e"]) {
      await send("PUT", "/admin/rules", {
        rules: grants(name, 300).map((text) => ({ pattern: `/${text}`, chain: "anon" })),
      })
    }
    return countRows(db)
  })
  expect(await restoredFrom(original).serve(({ db }) => countRows(db))).toEqual(counts)
})

test("the line that signs everyone out reaches an isolate that remembers them", async () => {
  const [, sql] = documented("npx wrangler d1 execute DB --remote --command").split('"')
  const codes = await populated().serve(async ({ call, db }) => {
    const ask = async () => (await call("GET", "/auth/me", { token: facts.adminToken })).code
    const before = await ask()
    await db.exec(sql)
    // The clock stands still here, so the lease is renewed by another caller's admin request, which reads D1.
    await call("GET", "/auth/admin/users", { token: facts.readerTokens.key })
    return [before, await ask()]
  })
  expect(codes).toEqual(["ok", "session_ended"])
})
