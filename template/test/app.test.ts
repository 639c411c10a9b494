import { env } from "cloudflare:workers"
import { actAs, migrate } from "portcullis/testing"
import { beforeAll, expect, test } from "vitest"
import { app, auth } from "../src/index.ts"

beforeAll(() => migrate(auth, env))

const addProduct = (headers = {}) => app.request("/products", { method: "POST", headers }, env)

test("only an editor can add a product", async () => {
  const editor = await actAs(auth, env, { roles: ["editor"] })
  const customer = await actAs(auth, env)

  expect((await addProduct(editor.headers)).status).toBe(201)
  expect((await addProduct(customer.headers)).status).toBe(403)
  expect((await addProduct()).status).toBe(401)
})
