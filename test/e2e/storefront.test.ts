import { Validator } from "@seriousme/openapi-schema-validator"
import { afterAll, beforeAll, expect, test } from "vitest"
import { seedDemo } from "../../scripts/demo-accounts.ts"
import { migrate } from "../../scripts/workerd.ts"
import { logIn, must, PASSWORD, SECRETS } from "../support/http.ts"
import { startService } from "../support/service.ts"

let service
const tokens = {}
const as = (who, method, path, body) => service.call(method, path, { token: tokens[who], body })

beforeAll(async () => {
  const vars = {
    SERVER_TIMING: true,
    REVOCATION_SECONDS: 600,
  }
  service = await startService({ entry: "examples/storefront/src/app.ts", vars })
  await migrate(await service.miniflare.getD1Database("DB"), "examples/storefront/migrations", /storefront/)
  await seedDemo({ url: service.url, setupToken: SECRETS.SETUP_TOKEN, needsSetup: true })
  tokens.zhang3 = (await logIn(service.call, "zhang3", "12345")).accessToken
  tokens.li4 = (await logIn(service.call, "li4", "abcde")).accessToken
  await must(
    as("zhang3", "POST", "/auth/admin/users", {
      username: "orders",
      password: PASSWORD,
      roles: ["orderManager"],
    }),
  )
  for (const username of ["ann", "bo"]) {
    await must(
      as("guest", "POST", "/auth/register", {
        username,
        email: `${username}@example.com`,
        password: PASSWORD,
      }),
    )
  }
  for (const name of ["orders", "ann", "bo"]) tokens[name] = (await logIn(service.call, name)).accessToken
})
afterAll(() => service.stop())

const newProduct = (name = "Kettle") => must(as("zhang3", "POST", "/products", { name, priceCents: 2500 }))
const BODIES = {
  products: async () => ({ name: "Teapot", priceCents: 900 }),
  orders: async () => ({ productId: (await newProduct()).id, quantity: 2 }),
  posts: async () => ({ title: "Opening", content: "Soon", published: true }),
  departments: async () => ({ name: "Sales", location: "Xi'an" }),
}
const ALL = [200, 200, 201, 200, 200]
const NONE = [403, 403, 403, 403, 403]

test.each([
  // list, read, add, edit, delete
  ["zhang3", "products", ALL],
  ["zhang3", "orders", ALL],
  ["zhang3", "posts", ALL],
  ["zhang3", "departments", ALL],
  ["li4", "products", ALL],
  ["li4", "orders", [403, 403, 403, 200, 403]],
  ["li4", "posts", [200, 200, 403, 403, 403]],
  ["li4", "departments", NONE],
  ["orders", "products", NONE],
  ["orders", "orders", [403, 403, 201, 403, 200]],
  ["ann", "products", NONE],
  ["ann", "orders", NONE],
  ["ann", "posts", [200, 200, 201, 403, 403]],
  ["ann", "departments", NONE],
  ["guest", "products", [401, 401, 401, 401, 401]],
  ["guest", "orders", [401, 401, 401, 401, 401]],
  ["guest", "posts", [200, 200, 401, 401, 401]],
  ["guest", "departments", [401, 401, 401, 401, 401]],
])("%s on %s: %j", async (who, name, expected) => {
  const body = await BODIES[name]()
  const item = `/${name}/${(await must(as("zhang3", "POST", `/${name}`, body))).id}`
  const statuses = []
  for (const request of [
    ["GET", `/${name}`],
    ["GET", item],
    ["POST", `/${name}`, body],
    ["PATCH", item, body],
    ["DELETE", item],
  ]) {
    statuses.push((await as(who, ...request)).status)
  }
  expect(statuses).toEqual(expected)
  expect((await as("zhang3", "GET", item)).status).toBe(expected[4] === 200 ? 404 : 200)
})

test("renaming a product shows at once in both cached lists, and a repeated read runs no SQL", async () => {
  const { id } = await newProduct("Samovar")
  await must(as("zhang3", "POST", "/orders", { productId: id, quantity: 1 }))
  const lists = async () => {
    const [products, orders] = [
      await as("zhang3", "GET", "/products?size=1"),
      await as("zhang3", "GET", "/orders?size=1"),
    ]
    const ranSql = [products, orders].map(
      ({ headers }) => !headers.get("server-timing").includes('"0 calls"'),
    )
    return [products.data.items[0].name, orders.data.items[0].productName, ...ranSql]
  }
  expect(await lists()).toEqual(["Samovar", "Samovar", true, true])
  expect(await lists()).toEqual(["Samovar", "Samovar", false, false])
  await must(as("li4", "PATCH", `/products/${id}`, { name: "Urn" }))
  expect(await lists()).toEqual(["Urn", "Urn", true, true])
})

test("an author's draft is private, their posts are theirs alone to change, and deletion is soft", async () => {
  const [ann, bo] = [
    (await as("ann", "GET", "/auth/me")).data.user,
    (await as("bo", "GET", "/auth/me")).data.user,
  ]
  const post = await must(
    as("ann", "POST", "/posts", { title: "Secret plan", content: "…", authorId: bo.id }),
  )
  expect(post).toMatchObject({ authorId: ann.id, published: false })
  const seenBy = async (who) => [
    (await as(who, "GET", `/posts/${post.id}`)).status,
    (await as(who, "GET", "/posts?q=secret")).data.total,
  ]
  expect([await seenBy("ann"), await seenBy("bo"), await seenBy("guest")]).toEqual([
    [200, 1],
    [404, 0],
    [404, 0],
  ])

  expect((await as("bo", "PATCH", `/posts/${post.id}`, { published: true })).status).toBe(404)
  await must(as("ann", "PATCH", `/posts/${post.id}`, { published: true }))
  expect(await seenBy("guest")).toEqual([200, 1])
  expect((await as("bo", "PATCH", `/posts/${post.id}`, { title: "Mine" })).status).toBe(403)
  await must(as("ann", "DELETE", `/posts/${post.id}`))
  expect(await seenBy("ann")).toEqual([404, 0])
  const db = await service.miniflare.getD1Database("DB")
  expect(await db.prepare("select title from posts where id = ?").bind(post.id).first("title")).toBe(
    "Secret plan",
  )
})

test.each([
  ["POST", "/products", { name: " ", priceCents: 1.5 }, ["name", "priceCents"]],
  ["POST", "/orders", { productId: "none", quantity: 1 }, ["productId"]],
  ["PATCH", "/departments/1", {}, [""]],
  ["GET", "/products?size=201", undefined, ["size"]],
])("%s %s names the fields at fault", async (method, path, body, paths) => {
  const { status, data } = await as("zhang3", method, path, body)
  expect([status, data.fields.map((field) => field.path)]).toEqual([400, paths])
})

test("it has a valid OpenAPI document and the console", async () => {
  const { json } = await as("guest", "GET", "/openapi.json")
  expect(await new Validator().validate(json)).toEqual({ valid: true })
  expect(Object.keys(json.paths)).toHaveLength(8)
  expect((await as("guest", "GET", "/auth/console")).headers.get("content-type")).toContain("text/html")
})
