import { readFile } from "node:fs/promises"
import { hashSync } from "bcryptjs"
import Papa from "papaparse"
import { afterAll, beforeAll, expect, test } from "vitest"
import { logIn, PASSWORD } from "../support/http.ts"
import {
  answer,
  button,
  expectUsable,
  fill,
  follow,
  press,
  see,
  seeHeading,
  settled,
  signIn,
  startApp,
  useBrowser,
} from "./console-support.ts"

const ODD_USER = `<img src=x onerror=alert(1)> "O'Neil" 张伟 🙂`
const ODD_ROLE = `<b>"it's" #1? 审计 🔑`

const visit = useBrowser()
let app
let odd

beforeAll(async () => {
  app = await startApp()
  await app.admin("POST", "/admin/roles", { name: "viewer", permissions: ["order:view"] })
  await app.admin("POST", "/admin/roles", {
    name: ODD_ROLE,
    description: ODD_USER,
    inherits: ["viewer"],
    permissions: ["product:*"],
    ownPermissions: ["order:cancel"],
  })
  await app.admin("POST", "/admin/permissions", { name: "product:add" })
  odd = await app.addUser(ODD_USER, { roles: [ODD_ROLE], email: "odd@example.com" })
  await logIn(app.call, ODD_USER)
})
afterAll(() => app?.stop())

async function open(path) {
  const page = await visit(`${app.url}/auth/console${path}`)
  await signIn(page, "root")
  await page.getByRole("navigation", { name: "Console" }).waitFor()
  await settled(page)
  return page
}

test("every screen is usable, and shows odd names as typed", async () => {
  await app.admin("PUT", "/admin/rules", {
    rules: [{ pattern: "/orders/**", chain: "authc, perms[order:view]" }],
  })
  const page = await open("")
  const question = new URLSearchParams({ username: ODD_USER, about: "request", path: "/orders/1" })
  const screens = {
    "": [ODD_USER],
    "/users": [ODD_USER, ODD_ROLE],
    [`/users/${odd.id}`]: [ODD_USER, ODD_ROLE],
    "/sessions": [ODD_USER],
    "/roles": [ODD_ROLE, ODD_USER],
    [`/roles/${encodeURIComponent(ODD_ROLE)}`]: [ODD_ROLE, ODD_USER, "order:view"],
    "/grid": [ODD_ROLE],
    "/permissions": ["product:add"],
    "/rules": ["/outbox"],
    "/routes": ["/reports"],
    [`/explain?${question}`]: ["Allowed", ODD_ROLE],
    "/audit": [ODD_USER, ODD_ROLE],
    "/import": ["Check the files"],
    "/signing-keys": ["Rotate key"],
    "/account": ["This device"],
    "/nowhere": ["Not found"],
  }
  for (const [path, texts] of Object.entries(screens)) {
    await page.goto(`${app.url}/auth/console${path}`)
    for (const text of texts) await page.getByRole("main").getByText(text, { exact: true }).first().waitFor()
    expect(await page.locator("main img, main b").count()).toBe(0)
    await expectUsable(page)
  }
})

test("users are searched and filtered, and the address keeps the view", async () => {
  const page = await open("/users")
  await fill(page, { "Search users": "张伟" })
  await page.getByRole("row", { name: "root" }).waitFor({ state: "detached" })
  await page.reload()
  await see(page, ODD_USER)
  expect(await page.locator("tbody tr").count()).toBe(1)
  await page.getByLabel("Status").selectOption("locked")
  await see(page, "Nothing matches")
})

test("the grid tells the kinds of grant apart, and edits them", async () => {
  const page = await open("/grid")
  const cell = (role, permission, text) => button(page, `${role}, ${permission}: ${text}`)
  await cell(ODD_ROLE, "order:view", "inherited from viewer").waitFor()
  await cell(ODD_ROLE, "product:add", "covered by product:*").waitFor()
  await cell(ODD_ROLE, "order:cancel", "own resources only").waitFor()
  await cell("viewer", "product:add", "not granted").click()
  await cell("viewer", "product:add", "granted").click()
  await press(page, "Save changes")
  await see(page, "Permissions saved")
  expect(await app.admin("GET", "/admin/roles/viewer")).toMatchObject({
    permissions: ["order:view"],
    ownPermissions: ["product:add"],
  })
})

test("a conflicting edit of a role is reported, not written", async () => {
  await app.admin("POST", "/admin/roles", { name: "clerk" })
  const page = await open("/roles/clerk")
  const add = (permission) => fill(page, { "Permission to add": permission }).then(() => press(page, "Add"))
  await add("stock:")
  await see(page, 'did you mean "stock:*"?')
  await add("stock:*")
  await app.admin("PATCH", "/admin/roles/clerk", { permissions: ["till:open"] })

  page.refusals.push("409 /auth/admin/roles/clerk")
  await press(page, "Save changes")
  await see(page, "Your changes were not saved")
  await expectUsable(page)
  expect((await app.admin("GET", "/admin/roles/clerk")).permissions).toEqual(["till:open"])

  await press(page, "Discard and load the latest")
  await see(page, "till:open")
  await add("stock:*")
  await press(page, "Save changes")
  await see(page, "Permissions saved")
  await press(page, "Add member")
  await answer(page, "Add member", { "Username or e-mail": "ROOT" })
  await page.getByRole("row", { name: "root" }).waitFor()
  expect(await app.admin("GET", "/admin/roles/clerk")).toMatchObject({
    permissions: ["stock:*", "till:open"],
    memberCount: 1,
  })
})

test("a user is edited, linked and deleted, and a conflicting edit is not written", async () => {
  const path = `/admin/users/${(await app.addUser("noor")).id}`
  const page = await open(path.replace("/admin", ""))
  await press(page, "Edit")
  await fill(page, { "Display name": "Mine" })
  await app.admin("PATCH", path, { displayName: "Theirs" })
  await press(page, "Save")
  await see(page, "Someone else has just changed this")
  await press(page, "Cancel")
  await see(page, "Theirs")

  await press(page, "Edit")
  await answer(page, "Save", { "E-mail": "noor@example.com" })
  await press(page, "Change roles")
  await page.getByRole("checkbox", { name: "viewer" }).check()
  await answer(page, "Save roles")
  expect(await app.admin("GET", path)).toMatchObject({
    displayName: "Theirs",
    email: "noor@example.com",
    emailVerified: false,
    roles: ["viewer"],
  })

  await press(page, "Link identity")
  await answer(page, "Link", { Issuer: "https://id.example", Subject: "42" })
  await button(page, "Unlink 42").waitFor()

  await press(page, "Delete")
  await answer(page, "Delete")
  await seeHeading(page, "Users")
  expect((await app.admin("GET", "/admin/users?q=noor")).total).toBe(0)
})

test("rules show their faults and shadows, and can be tried, reordered and saved", async () => {
  await app.admin("PUT", "/admin/rules", { rules: [{ pattern: "/shop/**", chain: "authc" }] })
  const page = await open("/rules")
  await press(page, "Add rule")
  await fill(page, { "Pattern of rule 2": "/shop/window", "Filters of rule 2": "anonn" })
  await see(page.getByRole("listitem").nth(1), /Filters: .*anonn/)
  await see(page, "Never reached: rule 1")
  await expectUsable(page)

  await fill(page, { "Filters of rule 2": "anon", Path: "/shop/window" })
  await press(page, "Try")
  await see(page, "Stopped by authc")
  await press(page, "Move rule 2 up")
  expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe("Move rule 1 up")
  await press(page, "Try")
  await see(page, "Every filter of the rule passed")
  await press(page, "Save changes")
  await see(page, "Rules saved")
  const patterns = async () => (await app.admin("GET", "/admin/rules")).rules.map(({ pattern }) => pattern)
  expect(await patterns()).toEqual(["/shop/window", "/shop/**"])

  await app.admin("PUT", "/admin/rules", { rules: [{ pattern: "/theirs", chain: "anon" }] })
  page.refusals.push("409 /auth/admin/rules")
  await press(page, "Remove rule 1")
  await press(page, "Save changes")
  await see(page, "Your changes were not saved")
  expect(await patterns()).toEqual(["/theirs"])
})

test("explain names the chain of roles, what is missing, and a route's own guards", async () => {
  const page = await open("/explain")
  await fill(page, { Username: ODD_USER, Permission: "order:view:7" })
  await press(page, "Explain")
  await see(page, `${ODD_ROLE} → viewer grants order:view.`)
  await follow(page, "A request")
  await fill(page, { Path: "/auth/admin/users" })
  await press(page, "Explain")
  await see(page, "One of Portcullis's own routes")
  await see(page, "Missing: sys:user:list")
})

test("a failed first call shows an error, and can be tried again", async () => {
  const failOnce = (page, path) => {
    page.refusals.push(`503 ${path}`)
    return page.route(
      ({ pathname }) => pathname === path,
      (route) => route.fulfill({ status: 503, body: "down" }),
      { times: 1 },
    )
  }
  const page = await visit(`${app.url}/auth/console/sessions`, async (page) => {
    await failOnce(page, "/auth/info")
    await failOnce(page, "/auth/admin/sessions")
  })
  await see(page, "The service answered with status 503.")
  await press(page, "Try again")
  await signIn(page, "root")
  await see(page, "This could not be loaded")
  await expectUsable(page)
  await press(page, "Try again")
  await see(page, "This device")
})

test("the audit log exports what its filters show, as text", async () => {
  const names = ['=HYPERLINK("x","y")', "007", "+1", "@home"]
  for (const name of names) await app.addUser(name)
  const page = await open("/audit?action=user.create")
  const downloading = page.waitForEvent("download")
  await press(page, "Export CSV")
  const text = await readFile(await (await downloading).path(), "utf8")
  const { data } = Papa.parse(text, { header: true, skipEmptyLines: true })
  expect(text[0]).toBe("\ufeff")
  expect(new Set(data.map(({ action }) => action))).toEqual(new Set(["user.create"]))
  expect(data.map(({ target }) => target)).toEqual(
    expect.arrayContaining([ODD_USER, ...names.map((name) => `'${name}`)]),
  )
})

test("an upload names its problems, has a dry run, and then imports", async () => {
  const page = await open("/import")
  async function check(name, text) {
    await page
      .getByLabel("Files", { exact: true })
      .setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) })
    await press(page, "Check the files")
  }
  await check("shiro.ini", "[users]\nida = secret, printer\n[urls]\n/a = perms[x\n")
  await see(page, "shiro.ini:4")
  expect(await button(page, "Import").count()).toBe(0)
  await expectUsable(page)

  await check("shiro.ini", "[users]\n张三 = 密码123, printer\n[roles]\nprinter = printer:print\n")
  await seeHeading(page, "Dry run")
  await expectUsable(page)
  expect((await app.admin("GET", "/admin/roles?q=printer")).total).toBe(0)
  await press(page, "Import")
  await answer(page, "Import")
  await see(page, "The import is complete")
  expect((await logIn(app.call, "张三", "密码123")).user.username).toBe("张三")

  await page.getByText("Password hashes").click()
  await fill(page, { "Known user": "bo", "Their password": PASSWORD })
  await check("users.csv", `username,password\nbo,${hashSync(PASSWORD, 4)}\n`)
  await see(page, "Only the command line can try a known login")
  await fill(page, { "Their password": "12345" })
  await check(
    "users.csv",
    "username,password,salt\nbo,a7d59dfc5332749cb801f86a24f5f590,e5ykFiNwShfCXvBRPr3wXg==\n",
  )
  await see(page, "--algorithm MD5")
})

test("the API docs sign in and try a call", async () => {
  const page = await visit(`${app.url}/auth/docs`)
  async function execute(operation, body?) {
    const block = page.locator(`.opblock[id$="-${operation}"]`)
    await block.locator(".opblock-summary-control").click()
    if (body) await block.locator("textarea").fill(JSON.stringify(body))
    await press(block, "Execute")
    return block.locator(".live-responses-table")
  }
  await execute("logIn", { username: "root", password: PASSWORD })
  await see(page, "Signed in as root")
  await see(await execute("listRoles"), '"viewer"')
})

// Last, since it ends the token that the tests above arrange things with.
test("signing keys are rotated and retired without signing the viewer out", async () => {
  const page = await open("/signing-keys")
  await press(page, "Rotate key")
  await answer(page, "Rotate")
  await page.getByRole("row", { name: "Verifying" }).getByRole("button").click()
  await answer(page, "Retire")
  await page.getByRole("row", { name: "Retired" }).waitFor()
  await follow(page, "Users")
  await see(page, ODD_USER)
})
