import { once } from "node:events"
import { rmSync, statSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { run } from "../../src/cli/deploy.ts"
import { createSecrets } from "../../src/secrets.ts"
import { listen } from "../support/loopback.ts"
import { CONFIG, createAccount } from "./account.ts"

// Without this the command would ask the pretend workers.dev address about its health.
const deploy = (account, args = [], fault = undefined) => account.run(run, ["--wait", "0", ...args], fault)
const fileOf = (secret) => `${createSecrets(secret).sealPrefix}secret`
const OUTAGE = "A request to the Cloudflare API failed. Service unavailable [code: 7010]"

/** An account whose service has been deployed, set up and used. */
async function inUse() {
  const account = createAccount()
  await deploy(account)
  const sealed = createSecrets(account.secrets().AUTH_SECRET).seal("any", "key")
  account.sql(
    `insert into auth_signing_keys (id, public_jwk, private_jwk, created_at) values ('k', '', '${sealed}', 0)`,
  )
  account.sql("insert into auth_versions values ('administered', 'yes')")
  return account
}

describe("a first deploy", () => {
  test("provisions, migrates, saves its secrets in private and prints the setup link", async () => {
    const account = createAccount()
    const { printed, steps, calls } = await deploy(account)
    const { AUTH_SECRET, SETUP_TOKEN } = account.secrets()

    expect(steps).toEqual(["secret list", "d1 migrations", "deploy", "d1 migrations"])
    expect(account.sql("select * from auth_users")).toEqual([])
    expect(printed).toContain(`https://shop.example.workers.dev/auth/console/setup?token=${SETUP_TOKEN}`)
    expect(`${AUTH_SECRET} ${SETUP_TOKEN}`).toMatch(/^([\da-f]{64}) (?!\1)[\da-f]{64}$/)
    expect(account.saved()).toEqual({ [fileOf(AUTH_SECRET)]: AUTH_SECRET, SETUP_TOKEN })
    expect(statSync(join(account.home, "shop", fileOf(AUTH_SECRET))).mode & 0o777).toBe(0o600)
    expect(printed).not.toContain(AUTH_SECRET)
    for (const secret of [AUTH_SECRET, SETUP_TOKEN]) expect(calls.join()).not.toContain(secret)
  })

  test.each([
    ["before the upload", { at: 3 }],
    ["after an upload that took effect", { at: 3, afterwards: true }],
    ["at the migration", { at: 4 }],
  ])("that stops %s is finished by running it again", async (_, fault) => {
    const account = createAccount()
    expect((await deploy(account, [], { ...fault, error: OUTAGE })).printed).toContain("FAILED")
    const earlier = account.secrets()
    expect(Object.keys(account.saved())).toHaveLength(2)

    const { printed } = await deploy(account)
    const { AUTH_SECRET, SETUP_TOKEN } = account.secrets()
    expect(account.secrets()).toMatchObject(earlier ?? {})
    expect(account.saved()[fileOf(AUTH_SECRET)]).toBe(AUTH_SECRET)
    expect(account.sql("select * from auth_users")).toEqual([])
    expect(printed).toContain(`token=${SETUP_TOKEN}`)
  })

  test("keeps secrets that were set by hand", async () => {
    const account = createAccount({ secrets: { AUTH_SECRET: "mine", SETUP_TOKEN: "also mine" } })
    expect((await deploy(account)).printed).toContain('"portcullis recover" makes a link')
    expect(account.secrets()).toEqual({ AUTH_SECRET: "mine", SETUP_TOKEN: "also mine" })
  })

  test("has wrangler sign in on a terminal, and says what is needed without one", async () => {
    const account = createAccount({ signedOut: true })
    const { isTTY } = process.stdin
    onTestFinished(() => void Object.assign(process.stdin, { isTTY }))
    process.stdin.isTTY = false
    expect((await deploy(account)).printed).toMatch(/FAILED: .*CLOUDFLARE_API_TOKEN/)
    process.stdin.isTTY = true
    expect((await deploy(account)).steps.slice(0, 3)).toEqual(["secret list", "d1 list", "secret list"])
    expect(account.secrets()).toHaveProperty("AUTH_SECRET")
  })

  test.each([[[]], [["--url", "https://shop.example/api"]]])(
    "links to where the app is mounted, given %j",
    async (flags) => {
      const account = createAccount(
        { targets: ["shop.example (custom domain)"] },
        { vars: { AUTH_BASE_PATH: "/api/" } },
      )
      expect((await deploy(account, flags)).printed).toContain(
        "https://shop.example/api/auth/console/setup?token=",
      )
    },
  )

  test("follows an app's environment, bindings, prefix and custom domain", async () => {
    const staging = { d1_databases: [{ ...CONFIG.d1_databases[0], binding: "MAIN" }] }
    const targets = ["https://x.example.workers.dev", "shop.example/api/*", "id.shop.example (custom domain)"]
    const account = createAccount({ targets }, { env: { staging } })
    const flags = "--env staging --database MAIN --secret-name PEPPER --prefix /id".split(" ")
    const { printed, calls } = await deploy(account, flags)
    expect(printed).toContain(
      `https://id.shop.example/id/console/setup?token=${account.saved("shop-staging").SETUP_TOKEN}`,
    )
    expect(Object.keys(account.secrets())).toEqual(["PEPPER", "SETUP_TOKEN"])
    expect(calls[1]).toContain("MAIN")
    for (const args of calls)
      expect(args.slice(-4)).toEqual(["--config", account.configFile, "--env", "staging"])
  })
})

describe("an upgrade", () => {
  test("migrates before the new code is live, and makes no secret, not even a deleted setup token", async () => {
    const account = await inUse()
    const { AUTH_SECRET } = account.secrets()
    account.change({ secrets: { AUTH_SECRET } })
    const { printed, steps, calls } = await deploy(account)
    expect(steps).toEqual(["secret list", "d1 migrations", "d1 execute", "deploy"])
    expect(calls.at(-1)).not.toContain("--secrets-file")
    expect(account.secrets()).toEqual({ AUTH_SECRET })
    expect(printed).toMatch(
      /Deployed shop at https:\/\/shop.example.workers.dev\.\nWarning: Set preview_urls.*$/,
    )
  })

  test.each([
    ["fails", { error: OUTAGE }],
    ["fails to find something else", { error: "Account not found. [code: 10000]" }],
    ["is empty", { output: "" }],
    ["is cut short", { output: '[\n  {\n    "name": "AUTH_' }],
    ["has another shape", { output: '[\n  {\n    "key": "AUTH_SECRET"\n  }\n]' }],
  ])("stops when the list of secrets %s", async (_, fault) => {
    const account = createAccount({ secrets: { AUTH_SECRET: "precious" } })
    const { printed, steps } = await deploy(account, [], { at: 1, ...fault })
    expect(printed).toMatch(/FAILED: .*"wrangler secret list"/s)
    expect(steps).toEqual(["secret list"])
  })

  test("deploys nothing after a failed migration, and does not call a declined deploy done", async () => {
    const account = createAccount({ secrets: { AUTH_SECRET: "precious" } })
    const { printed, steps } = await deploy(account, [], { at: 2, error: OUTAGE })
    expect([printed.includes(OUTAGE), steps.at(-1)]).toEqual([true, "d1 migrations"])
    expect((await deploy(account, [], { at: 3, output: "" })).printed).toContain(
      "FAILED: Wrangler deployed nothing",
    )
  })

  test("gives a database that has outlived its Worker the old secret or none", async () => {
    const account = await inUse()
    const { AUTH_SECRET } = account.secrets()
    account.change({ secrets: undefined })
    await deploy(account)
    expect(account.secrets()).toEqual({ AUTH_SECRET })

    account.change({ secrets: undefined })
    rmSync(account.home, { recursive: true })
    expect((await deploy(account)).printed).toMatch(
      new RegExp(`FAILED: .*put AUTH_SECRET < .*${fileOf(AUTH_SECRET)}`, "s"),
    )
    expect(account.secrets()).toBeUndefined()
  })
})

test("waits for health, and fails with the service's own reason if it never comes", async () => {
  const answers = [{ message: "Not yet." }, { code: "ok" }]
  const server = createServer(({ url }, response) => {
    if (url === "/auth/health/hash") return response.end('{"code":"ok","data":{"hashedIn":"durable-object"}}')
    response.end(JSON.stringify((url === "/auth/health" && answers.shift()) || { message: "Bad setting X." }))
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => void server.close())
  const account = createAccount({}, { vars: { PUBLIC_URL: `http://127.0.0.1:${server.address().port}/` } })
  expect((await deploy(account, ["--wait", "60"])).printed).toMatch(/It is healthy\.$/)
  expect((await deploy(account, ["--wait", "1"])).printed).toMatch(
    /token=.*FAILED: .*not healthy. Bad setting X/s,
  )
})

test.each([
  [["--database", "OTHER"], {}, "Choose one with --database: DB"],
  [[], { d1_databases: [] }, "portcullis init"],
  [[], { vars: { AUTH_SECRET: "in the open" } }, "Take AUTH_SECRET out of the vars"],
  [["--url", "shop.example"], {}, "https://"],
  [["--wait", "soon"], {}, "whole number"],
  [["--config", "none.toml"], {}, "none.toml"],
  [["--force"], {}, "--force"],
])("refuses %j with %j before it calls wrangler", async (args, config, reason) => {
  const { printed, steps } = await deploy(createAccount({}, config), args)
  expect([printed.startsWith("FAILED"), steps]).toEqual([true, []])
  expect(printed).toContain(reason)
})

test("refuses a build that would deploy another Worker than the one whose secrets it checks", async () => {
  const account = createAccount()
  vi.stubEnv("WRANGLER_CI_OVERRIDE_NAME", "other")
  expect(await deploy(account)).toMatchObject({
    printed: expect.stringContaining("Make them agree"),
    steps: [],
  })
})

test("a dry run only builds", async () => {
  const account = createAccount()
  expect((await deploy(account, ["--dry-run"])).calls).toEqual([
    ["deploy", "--dry-run", "--config", account.configFile],
  ])
  expect(account.saved()).toEqual({})
})

test("says so when Node is too old for wrangler", async () => {
  const versions = vi
    .spyOn(process, "versions", "get")
    .mockReturnValue({ ...process.versions, node: "20.9.0" })
  onTestFinished(() => versions.mockRestore())
  expect((await deploy(createAccount())).printed).toMatch(/Wrangler needs Node 2\d.* this is Node 20.9.0/)
})

describe("what works only locally", () => {
  const warningsFor = async (config, args) => {
    const { printed } = await deploy(createAccount({}, config), args)
    expect(printed).not.toContain("FAILED")
    return printed.split("\n").filter((line) => line.startsWith("Warning: "))
  }

  test("previews are warned of until the file turns them off", async () => {
    expect(await warningsFor({}, ["--dry-run"])).toEqual([expect.stringContaining("preview_urls")])
    expect(await warningsFor({ preview_urls: false }, ["--dry-run"])).toEqual([])
  })

  test("each upstream that Cloudflare would not fetch is named", async () => {
    const UPSTREAMS = [
      "/a=http://[2001:db8::1]:8080",
      "/b=http://localhost:3000",
      "/c=https://api.example.workers.dev",
      "/d=https://api.other.workers.dev",
      "/e=https://api.example.com",
      "/f=FILES",
    ].join(", ")
    expect(
      await warningsFor({ preview_urls: false, vars: { UPSTREAM: "http://192.0.2.1", UPSTREAMS } }),
    ).toEqual([
      expect.stringMatching(/192.0.2.1 .* no IP address/),
      expect.stringMatching(/2001:db8::1.* no IP address/),
      expect.stringMatching(/localhost will not work/),
      expect.stringMatching(/api.example.workers.dev .*: it is .*service binding/),
    ])
  })

  test("a dry run does not know the subdomain, and says so", async () => {
    const vars = { UPSTREAMS: { "/api": "https://api.other.workers.dev" } }
    expect(await warningsFor({ preview_urls: false, vars }, ["--dry-run"])).toEqual([
      expect.stringContaining("if it is on"),
    ])
  })
})

test.each([
  [200, '{"code":"ok","data":{"hashedIn":"durable-object"}}', /in its Durable Object\.\nIt is healthy\.$/],
  [200, '{"code":"ok","data":{"hashedIn":"worker"}}', /bind PASSWORD_HASHER there\.\nIt is healthy\.$/],
  [404, '{"code":"not_found"}', /hashing was not tried.*\nIt is healthy\.$/],
  [503, "error code: 1102", /FAILED: .*could not hash a password\. It answers 503\. On the Free plan/],
])("is healthy only once it has hashed a password (%i %s)", async (status, body, expected) => {
  const server = createServer(({ url }, response) =>
    url === "/auth/health" ? response.end('{"code":"ok"}') : response.writeHead(status).end(body),
  )
  const account = createAccount({}, { vars: { PUBLIC_URL: await listen(server) } })
  onTestFinished(() => void server.close())
  expect((await deploy(account, ["--wait", "5"])).printed).toMatch(expected)
})

test("--location places a new database, and leaves an existing one alone", async () => {
  const account = createAccount()
  expect((await deploy(account, ["--location", "mars"])).printed).toContain("takes one of weur")
  const first = await deploy(account, ["--location", "apac"])
  expect(first.steps).toEqual(["secret list", "d1 migrations", "d1 create", "deploy", "d1 migrations"])
  expect(first.calls[2].slice(0, 5)).toEqual(["d1", "create", "shop", "--location", "apac"])
  const again = await deploy(account, ["--location", "weur"])
  expect([again.steps.includes("d1 create"), again.printed]).toEqual([
    false,
    expect.stringContaining("stays where"),
  ])
})

test.each([
  [[{ tag: "v1", new_sqlite_classes: ["Counter"] }], true],
  [[{ tag: "v1", new_sqlite_classes: ["Counter", "PasswordHasher"] }], false],
])("a dry run says when no migration creates the hasher (%#)", async (migrations, warns) => {
  const durable_objects = { bindings: [{ name: "PASSWORD_HASHER", class_name: "PasswordHasher" }] }
  const { printed } = await deploy(createAccount({}, { durable_objects, migrations }), ["--dry-run"])
  expect(printed.includes("no migration creates it")).toBe(warns)
})
