import { expect, onTestFinished, test } from "vitest"
import { bundleWorker, migrate, startWorkerd } from "../../scripts/workerd.ts"
import { caller, logIn, PASSWORD, setUpAdmin } from "../support/http.ts"
import { storage } from "../support/service.ts"

// An app keeps the date that it began with, and some of Node's modules came later than `nodejs_compat` did.
test("passwords are checked, set and accepted under a compatibility date from 2023", async () => {
  const script = await bundleWorker("src/worker.ts")
  const workerd = startWorkerd([
    { name: "portcullis", script, compatibilityDate: "2023-12-01", ...storage() },
  ])
  onTestFinished(() => workerd.dispose())
  await migrate(await workerd.getD1Database("DB", "portcullis"))
  const { origin } = await workerd.ready
  const call = caller((path, init) => fetch(origin + path, init))
  const admin = await setUpAdmin(call)
  const create = (password) =>
    call("POST", "/auth/admin/users", {
      token: admin.token,
      body: { username: "ann", email: "ann@bücher.example", password },
    })
  expect((await create("password123")).text).toContain("too common")
  expect((await create(PASSWORD)).status).toBe(201)
  expect(await logIn(call, "ann@xn--bcher-kva.example")).toHaveProperty("accessToken")
})
