import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, relative } from "node:path"
import { parse as parseJsonc } from "jsonc-parser"
import { parse as parseToml } from "smol-toml"
import { afterEach, beforeEach, expect, test, vi } from "vitest"
import manifest from "../../package.json" with { type: "json" }
import { run } from "../../src/cli/init.ts"
import { migrations } from "../project/formats.ts"

let folder
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "portcullis-init-"))
  vi.spyOn(console, "log").mockImplementation(() => {})
})
afterEach(() => rmSync(folder, { recursive: true }))

function write(files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
}
const copiesIn = (folder) =>
  Object.fromEntries(
    migrations.map(({ name, sql }) => [`${folder}/${name.replace("_", "_portcullis_")}`, sql]),
  )

const files = () =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name))
      .map((file) => [relative(folder, file), readFileSync(file, "utf8")]),
  )
const init = (config, ...args) => run(["--config", join(folder, config), ...args])
const parseConfig = (name, text) => (name.endsWith(".toml") ? parseToml(text) : parseJsonc(text))
const visible = (text) => text.replace(/\s/g, "")
function isSubsequence(part, whole) {
  let at = 0
  for (const character of whole) if (character === part[at]) at++
  return at === part.length
}

const TOML = '# My shop\nname = "shop"\ncompatibility_date = "2025-01-01"\n\n[vars] # mine\nA = "é"'
const JSONC =
  '{\n\t// My shop\n\t"name": "shop",\n\t"compatibility_date": "2025-01-01",\n\t"vars": { "A": "é" },\n}\n'

test.each([
  ["wrangler.toml", TOML],
  ["wrangler.toml", `\uFEFF${TOML.replaceAll("\n", "\r\n")}`],
  [
    "wrangler.toml",
    `compatibility_flags = [\n  "other", # why\n]\nkv_namespaces = [{ binding = "MINE", id = "1" }]\nd1_databases = []\n${TOML}`,
  ],
  ["wrangler.toml", `${TOML}\n[[kv_namespaces]]\nbinding = "MINE"\n[env.staging]\nkv_namespaces = []\n`],
  ["wrangler.toml", 'name = "shop"\nvars = { A = "é" }\n'],
  ["wrangler.toml", 'name = "shop"\nvars.A = "é"\n'],
  ["wrangler.jsonc", JSONC],
  ["wrangler.jsonc", `\uFEFF${JSONC.replaceAll("\n", "\r\n")}`],
  ["wrangler.json", '{"name":"shop","vars":{"A":"é"},"kv_namespaces":[{"binding":"MINE"}]}'],
])(
  "adds what is missing to %s, takes nothing away, and changes nothing when run again (%#)",
  async (name, text) => {
    write({ [name]: text })
    await init(name)
    const after = files()
    expect(Object.keys(after).sort()).toEqual([".dev.vars", ...Object.keys(copiesIn("migrations")), name])
    expect(after[".dev.vars"]).toMatch(/^AUTH_SECRET=\S{32,}\nSETUP_TOKEN=\S{32,}\n$/)
    expect(parseConfig(name, after[name].replace("\uFEFF", ""))).toMatchObject({
      preview_urls: false,
      vars: { A: "é", RECENT_SIGN_IN_SECONDS: "600" },
      compatibility_flags: expect.arrayContaining(["nodejs_compat"]),
      d1_databases: [{ binding: "DB", database_name: "shop-db" }],
      kv_namespaces: expect.arrayContaining([{ binding: "CACHE" }]),
    })
    expect(isSubsequence(visible(text), visible(after[name]))).toBe(true)
    expect(/(?<!\r)\n/.test(after[name])).toBe(/(?<!\r)\n/.test(text))
    await init(name)
    expect(files()).toEqual(after)
  },
)

test("uses the database, migrations folder and secrets that are there", async () => {
  const config =
    'name = "shop"\ncompatibility_date = "2026-12-01"\npreview_urls = false\nvars.RECENT_SIGN_IN_SECONDS = "0"\n[[d1_databases]]\nbinding = "DATA"\nmigrations_dir = "db"\n[[kv_namespaces]]\nbinding = "KV"\n'
  const before = { "wrangler.toml": config, "db/0000_initial.sql": "-- mine", ".env": 'KEY="kept"' }
  write(before)
  await init("wrangler.toml", "--database", "DATA", "--cache", "KV", "--secret", "KEY")
  expect(files()).toEqual({
    ...before,
    ".env": expect.stringMatching(/^KEY="kept"\nSETUP_TOKEN=\S+\n$/),
    ...copiesIn("db"),
  })
})

test.each([
  [{ "wrangler.toml": 'name = "shop"\nmain = \n' }, "2:  main ="],
  [{ "wrangler.jsonc": '{\n"name": "shop"\n"main": 1}' }, "line 3"],
  [{ "wrangler.jsonc": "[]" }, "must hold an object"],
  [{ "wrangler.toml": Buffer.from(TOML, "utf16le") }, "not UTF-8"],
  [{ "wrangler.toml": `${TOML}\nDB = "postgres"` }, "--database"],
  [{ "wrangler.toml": `${TOML}\n[[r2_buckets]]\nbinding = "CACHE"` }, "--cache"],
  [{ "wrangler.toml": `compatibility_flags = ["no_nodejs_compat"]\n${TOML}` }, "node:crypto"],
])("refuses by cause and writes nothing (%#)", async (given, cause) => {
  write(given)
  const before = files()
  await expect(init(Object.keys(given)[0])).rejects.toThrow(cause)
  expect(files()).toEqual(before)
})

test("an edited copy of a migration is reported and left alone", async () => {
  write({ "wrangler.toml": TOML })
  await init("wrangler.toml")
  write({ "migrations/0000_portcullis_initial.sql": "-- edited" })
  const before = files()
  await init("wrangler.toml")
  expect(files()).toEqual(before)
  expect(console.log).toHaveBeenLastCalledWith(
    expect.stringContaining("differs from the package's migration"),
  )
})

test("a new database does not share the migrations folder of another", async () => {
  write({
    "wrangler.toml": `${TOML}\n[[d1_databases]]\nbinding = "SHOP"\n`,
    "migrations/0001_shop.sql": "-- mine",
  })
  await init("wrangler.toml")
  expect(Object.keys(files())).toContain("portcullis-migrations/0000_portcullis_initial.sql")
})

test("--env adds the bindings to that environment alone, and --dry-run writes nothing", async () => {
  write({ "wrangler.toml": `${TOML}\n[env.staging]\nname = "shop-staging"\n` })
  const before = files()
  await init("wrangler.toml", "--env", "staging", "--dry-run")
  expect(files()).toEqual(before)
  await init("wrangler.toml", "--env", "staging")
  const config = parseToml(files()["wrangler.toml"])
  expect([config.d1_databases, config.env.staging.d1_databases[0].binding]).toEqual([undefined, "DB"])
  expect([config.vars, config.env.staging.vars]).toEqual([{ A: "é" }, { RECENT_SIGN_IN_SECONDS: "600" }])
})

test.each([
  ["wrangler.toml", 'name = "shop"'],
  ["wrangler.jsonc", '{ "name": "shop" }'],
])("a %s with no vars gets them", async (name, text) => {
  write({ [name]: text })
  await init(name)
  expect(parseConfig(name, files()[name]).vars).toEqual({ RECENT_SIGN_IN_SECONDS: "600" })
})

test.each([[[]], [["--env", "staging"]]])(
  "a project that already uses Portcullis keeps its settings, and is warned of previews (%j)",
  async (flags) => {
    write({
      "wrangler.toml": `${TOML}\n[[d1_databases]]\nbinding = "DB"\n[env.staging]\n`,
      "migrations/0000_initial.sql": readFileSync("migrations/0000_initial.sql", "utf8"),
    })
    await init("wrangler.toml", ...flags)
    expect(files()["wrangler.toml"]).not.toMatch(/RECENT_SIGN_IN_SECONDS|preview_urls/)
    expect(console.log).toHaveBeenCalledWith(expect.stringContaining("Set preview_urls to false"))
  },
)

test("a new project's own choices stay", async () => {
  write({ "wrangler.toml": `preview_urls = true\n${TOML}`, ".dev.vars": "RECENT_SIGN_IN_SECONDS=0" })
  await init("wrangler.toml")
  const { preview_urls, vars } = parseToml(files()["wrangler.toml"])
  expect([preview_urls, vars]).toEqual([true, { A: "é" }])
  expect(console.log).toHaveBeenCalledWith(expect.stringContaining("Set preview_urls to false"))
})

test.each(["wrangler.toml", "examples/storefront/wrangler.toml"])("our own %s has no previews", (file) => {
  expect(parseToml(readFileSync(file, "utf8")).preview_urls).toBe(false)
})

const printed = () => console.log.mock.lastCall[0]

test.each([
  [{}, [], "http://localhost:8787/auth"],
  [{ dev: { port: 9000 }, vars: { AUTH_PREFIX: "id" } }, [], "http://localhost:9000/id"],
  [{}, ["--prefix", "/api/auth", "--url", "http://localhost:3000"], "http://localhost:3000/api/auth"],
])("every run ends with a setup link (%#)", async (config, flags, routes) => {
  write({ "wrangler.json": JSON.stringify({ name: "shop", ...config }) })
  for (const _ of ["first", "second"]) {
    await init("wrangler.json", ...flags)
    const [, token] = /SETUP_TOKEN=(.*)/.exec(files()[".dev.vars"])
    expect(printed().split("\n").at(-1)).toBe(`${routes}/console/setup?token=${token}`)
  }
})

test.each(['SETUP_TOKEN="a&b#c" # mine', "SETUP_TOKEN=old\r\nexport SETUP_TOKEN = 'a&b#c'\r\n"])(
  "the link holds the token that is there (%#)",
  async (text) => {
    write({ "wrangler.toml": TOML, ".dev.vars": text })
    await init("wrangler.toml")
    expect(printed()).toMatch(/token=a%26b%23c$/)
  },
)

const SPA = { not_found_handling: "single-page-application" }
const OURS = ["/auth/*", "/.well-known/jwks.json", "/.well-known/authzen-configuration", "/access/v1/*"]
const VITE = { "vite.config.ts": 'import { cloudflare } from "@cloudflare/vite-plugin"' }
const workerFirst = (name = "wrangler.json") => parseConfig(name, files()[name]).assets?.run_worker_first

test.each([
  ["wrangler.json", JSON.stringify({ main: "app.ts", assets: SPA, env: { staging: {} } })],
  ["wrangler.toml", 'main = "app.ts"\n[assets]\nnot_found_handling = "404-page"\n[env.staging]\n'],
  ["wrangler.toml", 'main = "app.ts"\nassets = { not_found_handling = "404-page" }\n[env.staging]\n'],
])("behind a fallback page, our routes and the app's reach the Worker (%s)", async (name, text) => {
  const app = `app.route("/", a).route("/shop", b).get("/api/a/b", c).post('/orders/:id', d).get("/ping", e)`
  write({ [name]: text, "app.ts": app })
  await init(name, "--env", "staging")
  expect(workerFirst(name)).toEqual([...OURS, "/api/*", "/shop", "/shop/*", "/orders/*", "/ping"])
  expect(printed()).toContain("Only the paths in assets.run_worker_first reach the Worker now")
})

test.each([
  ["Vite alone", undefined, VITE, [], OURS],
  ["plain assets", { directory: "public" }, {}, [], undefined],
  ["true", { ...SPA, run_worker_first: true }, VITE, [], true],
  ["a list", { ...SPA, run_worker_first: ["/v1/*"] }, VITE, [], ["/v1/*", ...OURS]],
  ["a wide list", { ...SPA, run_worker_first: ["/*", "!/img/*"] }, {}, [], ["/*", "!/img/*"]],
  ["a prefix under /api", SPA, {}, ["--prefix", "/api/auth"], [...OURS.slice(1), "/api/*"]],
])("run_worker_first with %s", async (_, assets, others, flags, wanted) => {
  write({ "wrangler.json": JSON.stringify({ assets }), ...others })
  await init("wrangler.json", ...flags)
  expect(workerFirst()).toEqual(wanted)
  expect(printed()).toContain(others === VITE ? "localhost:5173/" : "localhost:8787/")
  await init("wrangler.json", ...flags)
  expect(printed()).toMatch(/Nothing was changed.\n\nWith/)
})

test.each([[false], [["/*", "!/auth/*"]], [["/auth/login", ...OURS.slice(1)]]])(
  "a run_worker_first of %j cannot be added to, and is reported",
  async (setting) => {
    write({ "wrangler.json": JSON.stringify({ assets: { ...SPA, run_worker_first: setting } }) })
    await init("wrangler.json")
    expect(workerFirst()).toEqual(setting)
    expect(printed()).toContain("Browsers get the app's page at /auth/*")
  },
)

test("an upgrade reroutes a site only when asked to", async () => {
  write({ "wrangler.json": JSON.stringify({ assets: SPA }), ".dev.vars": "SETUP_TOKEN=mine" })
  await init("wrangler.json")
  expect([workerFirst(), printed()]).toEqual([undefined, expect.stringContaining("with --prefix /auth")])
  await init("wrangler.json", "--prefix", "/auth")
  expect(workerFirst()).toEqual([...OURS, "/api/*"])
})

function initHere(...args) {
  const before = process.cwd()
  process.chdir(folder)
  return run(args).finally(() => process.chdir(before))
}

test("in an empty folder, --dry-run lists a whole project and writes nothing", async () => {
  await initHere("--dry-run")
  expect(readdirSync(folder)).toEqual([])
  expect(printed()).toMatch(/^Would write package.json.*vendor\/portcullis-.*src\/index.ts.*wrangler.jsonc/s)
  expect(printed()).not.toContain("token=")
})

test("a new project keeps everything that its folder held", async () => {
  const mine = {
    name: "mine",
    type: "commonjs",
    scripts: { dev: "mine", test: 'echo "Error: no test specified" && exit 1' },
    dependencies: { portcullis: "file:../portcullis.tgz" },
    devDependencies: { hono: "^5" },
  }
  write({ "package.json": JSON.stringify(mine), "README.md": "Mine", ".gitignore": "node_modules\nmine" })
  await initHere()
  const after = files()
  expect(JSON.parse(after["package.json"])).toMatchObject({
    ...mine,
    scripts: { dev: "mine", test: "vitest run" },
  })
  expect(JSON.parse(after["package.json"]).dependencies).toEqual(mine.dependencies)
  expect(after).toMatchObject({
    "README.md": "Mine",
    "src/index.ts": readFileSync("template/src/index.ts", "utf8"),
  })
  expect(after[".gitignore"]).toBe("node_modules\nmine\n.wrangler\n.dev.vars*\n.env*\n")
  expect(printed()).toMatch(/Your "dev" script was kept.*\/auth\/console\/setup\?token=\w{64}$/s)
  await initHere()
  expect(files()).toEqual(after)
})

test.each([
  [{ "src/index.ts": "mine" }, [], "this one holds src"],
  [{ "package.json": "{" }, [], "package.json cannot be read"],
  [{ "package.json": '{"scripts":[]}' }, [], "scripts must be an object"],
  [{ [`vendor/portcullis-${manifest.version}.tgz`]: "mine" }, [], "is in the way"],
  [{}, ["--database", "USERS"], "--database is for an existing project"],
  [{}, ["--url", "localhost"], "--url must start with"],
])("a new project is refused by cause, and nothing is written (%#)", async (given, flags, cause) => {
  write(given)
  await expect(initHere(...flags)).rejects.toThrow(cause)
  expect(files()).toEqual(given)
})

test.each([[[]], [["--prefix", "/api/auth"]]])(
  "an app's base path is in its link and its routes (%j)",
  async (flags) => {
    const assets = { directory: "public", not_found_handling: "single-page-application" }
    write({
      "wrangler.json": JSON.stringify({ name: "shop", main: "app.ts", assets }),
      "app.ts": `const app = new Hono<{ Bindings: Env }>().basePath("/api")\napp.use(auth.chain)\napp.get("/notes", list)`,
    })
    await init("wrangler.json", ...flags)
    expect(printed()).toContain("http://localhost:8787/api/auth/console/setup?token=")
    expect(printed()).not.toContain("Mount it")
    const paths = JSON.parse(files()["wrangler.json"]).assets.run_worker_first
    expect(paths.filter((path) => /api|notes/.test(path))).toEqual(["/api/*", "/api"])
  },
)
