import { afterAll, beforeAll, expect, test } from "vitest"
import { PASSWORD, SECRETS } from "../support/http.ts"
import { startService } from "../support/service.ts"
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
  useBrowser,
} from "./console-support.ts"

const visit = useBrowser()
let service

beforeAll(async () => {
  service = await startService()
})
afterAll(() => service?.stop())

const menuOf = (page) => page.getByRole("navigation", { name: "Console" }).getByRole("link").allInnerTexts()

test("from setup to a user who sees less and is then locked out", async () => {
  const admin = await visit(`${service.url}/auth/console/setup?token=${SECRETS.SETUP_TOKEN}`)
  await seeHeading(admin, "Welcome to Portcullis")
  expect(admin.url()).not.toContain(SECRETS.SETUP_TOKEN)
  await expectUsable(admin)
  await fill(admin, { Username: "root", Password: PASSWORD })
  await press(admin, "Create administrator")
  await seeHeading(admin, "Overview")
  await see(admin, "Healthy")

  await follow(admin, "Roles")
  await press(admin, "New role")
  await expectUsable(admin)
  await answer(admin, "Create role", { Name: "helpdesk", Permissions: "sys:user:list\nsys:role:list" })
  await seeHeading(admin, "helpdesk")

  await follow(admin, "Users")
  await press(admin, "New user")
  await admin.getByRole("checkbox", { name: "helpdesk" }).check()
  await fill(admin, { Username: "mara", Password: "short" })
  admin.refusals.push("400 /auth/admin/users")
  await press(admin, "Create user")
  await admin.locator("[name=password][aria-invalid=true]").waitFor()
  await expectUsable(admin)
  await answer(admin, "Create user", { Password: PASSWORD })
  await seeHeading(admin, "mara")
  await admin.getByRole("row", { name: "sys:user:list helpdesk" }).waitFor()

  const mara = await visit(`${service.url}/`)
  await expectUsable(mara)
  await mara.keyboard.type("mara")
  await mara.keyboard.press("Tab")
  await mara.keyboard.type(`${PASSWORD}\n`)
  await seeHeading(mara, "Users")
  expect(await menuOf(mara)).toEqual(["Users", "Roles", "Grid", "Explain", "My account", "API docs"])
  expect(await menuOf(admin)).toHaveLength(14)
  await settled(mara)
  expect(await button(mara, "New user").count()).toBe(0)
  await follow(mara, "root")
  await seeHeading(mara, "Effective permissions")
  expect(await mara.getByRole("main").getByRole("button").count()).toBe(0)
  await follow(mara, "Grid")
  await mara.getByRole("img", { name: "helpdesk, sys:user:list: granted" }).waitFor()
  await mara.goto(`${service.url}/auth/console/audit`)
  await seeHeading(mara, "Not allowed")

  await press(admin, "Lock")
  await admin.keyboard.press("Enter")
  await admin.getByRole("dialog").waitFor({ state: "detached" })
  expect(await button(admin, "Unlock").count(), "a stray Enter cancels").toBe(0)
  await press(admin, "Lock")
  await answer(admin, "Lock")
  await button(admin, "Unlock").waitFor()

  mara.refusals.push(
    ...["me", "admin/users", "login"].flatMap((path) => [`401 /auth/${path}`, `403 /auth/${path}`]),
  )
  await follow(mara, "Users")
  await seeHeading(mara, "Sign in")
  await signIn(mara, "mara")
  await see(mara.getByRole("alert"), /locked/i)

  await press(admin, "Sign out")
  await seeHeading(admin, "Sign in")
  await admin.goto(`${service.url}/auth/console/setup`)
  await seeHeading(admin, "Recover an administrator")
  await expectUsable(admin)
})
