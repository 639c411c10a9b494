import { expect, onTestFinished, test } from "vitest"
import { must, setUpAdmin } from "../support/http.ts"
import { startService } from "../support/service.ts"
import { button, expectUsable, fill, press, see, signIn, useBrowser } from "./console-support.ts"

const visit = useBrowser()

test("roles in code are read-only, a clash can be handed over, and metadata is shown and edited", async () => {
  const { url, call, miniflare, stop } = await startService({ entry: "test/system/console-in-code-app.ts" })
  onTestFinished(stop)
  const db = await miniflare.getD1Database("DB", "portcullis")
  await db.exec("insert into auth_roles values ('stored', 'viewer', 'viewer', null, 0, 'r', 0, 0, 0)")
  const { token, id } = await setUpAdmin(call)

  const page = await visit(`${url}/auth/console/roles/editor`)
  await signIn(page, "root")
  await see(page, "can be changed only there")
  await see(page, "post:edit")
  for (const name of ["Edit", "Delete", "Add", "Remove post:edit"])
    expect(await button(page, name).count()).toBe(0)
  await expectUsable(page)

  await page.goto(`${url}/auth/console/roles/viewer`)
  await see(page, "a stored role has that name")
  await press(page, "Hand over to the code")
  await press(page.getByRole("dialog"), "Hand over")
  await see(page, "post:view")

  await page.goto(`${url}/auth/console/users/${id}`)
  await see(page, '"free"')
  page.refusals.push(`400 /auth/admin/users/${id}`)
  await press(page, "Change metadata")
  const dialog = page.getByRole("dialog")
  for (const [typed, shown] of [
    ["{plan", "This is not JSON"],
    ['{"plan": "gold"}', "metadata.plan"],
    ['{"plan": "pro", "note": "<b>张伟</b>"}', '"<b>张伟</b>"'],
  ]) {
    await fill(dialog, { Fields: typed })
    await press(dialog, "Save")
    await see(page, shown)
  }
  await expectUsable(page)
  const { metadata } = await must(call("GET", `/auth/admin/users/${id}`, { token }))
  expect(metadata).toEqual({ plan: "pro", note: "<b>张伟</b>" })
})
