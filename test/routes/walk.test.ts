import { beforeAll, expect, test } from "vitest"
import { adminConsole } from "../../src/routes/console.ts"
import { apiDocs } from "../../src/routes/docs.ts"
import { createScene } from "../authn/safety.ts"
import { unchanged } from "../db/unchanged.ts"

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"]

/** Adding a route here opens it to everyone, so each addition deserves a second look. */
const PUBLIC = [
  ...METHODS.map((method) => `${method} /auth/forward`),
  "GET /.well-known/authzen-configuration",
  "GET /.well-known/jwks.json",
  "GET /auth/console",
  "GET /auth/console/*",
  "GET /auth/console/assets/:file",
  "GET /auth/docs",
  "GET /auth/docs/assets/:file",
  "GET /auth/health",
  "GET /auth/info",
  "GET /auth/openapi.json",
  "POST /auth/email/verify",
  "POST /auth/login",
  "POST /auth/password/forgot",
  "POST /auth/password/reset",
  "POST /auth/refresh",
  "POST /auth/register",
  "POST /auth/setup",
]

/** What the core's admin routes need, by `sys:<thing>:<action>`. */
const NEEDS = {
  "user:list": ["GET /users", "GET /users/:id", "GET /users/:id/permissions", "POST /explain"],
  "user:add": ["POST /users"],
  "user:update": ["PATCH /users/:id", "PUT /users/:id/roles"],
  "user:delete": ["DELETE /users/:id"],
  "role:list": ["GET /roles", "GET /roles/:name", "GET /roles/:name/ancestors"],
  "role:add": ["POST /roles"],
  "role:update": ["PATCH /roles/:name"],
  "role:delete": ["DELETE /roles/:name"],
  "permission:list": ["GET /permissions", "GET /permissions/:name"],
  "permission:add": ["POST /permissions"],
  "permission:update": ["PATCH /permissions/:name"],
  "permission:delete": ["DELETE /permissions/:name"],
  "rule:list": ["GET /rules", "POST /rules/check", "GET /routes"],
  "rule:update": ["PUT /rules"],
  "session:list": ["GET /sessions"],
  "session:delete": ["DELETE /sessions/:id", "DELETE /users/:id/sessions"],
  "audit:list": ["GET /audit", "GET /stats"],
}

let scene
let routes
beforeAll(async () => {
  // The rule opens everything that a rule can, so only the routes' own guards are left.
  scene = await createScene({ rules: [["/**", "anon"]], pages: [adminConsole, apiDocs] })
  const paths = new Set(scene.auth.routes.routes.map(({ path }) => path))
  routes = [...paths].flatMap((path) => METHODS.map((method) => `${method} ${path}`))
})

async function statusOf(route, token) {
  const [method, path] = route.split(" ")
  // No route takes this body, so even one that lets the caller in changes nothing.
  const body = method === "GET" ? undefined : { refreshToken: false }
  return (await scene.call(method, path.replace(/:\w+|\*/g, "missing"), { token, body })).status
}

/** The routes that do anything but refuse the caller with `status`, or refuse the method. */
async function answering(list, status, token) {
  const open = []
  for (const route of list) if (![status, 405].includes(await statusOf(route, token))) open.push(route)
  return open.sort()
}

test("no route but those declared public answers an anonymous caller", async () => {
  await unchanged(scene.world, async () => {
    expect(await answering(routes, 401)).toEqual(PUBLIC.toSorted())
    expect(await answering(routes, 401, "garbage")).toEqual(PUBLIC.toSorted())
  })
  expect(scene.reached).toEqual([])
})

test("no admin or decision route answers a user with no permissions, or with own-only ones", async () => {
  const admin = routes.filter((route) => / \/(auth\/admin\/|auth\/introspect|access\/)/.test(route))
  expect(admin.length).toBeGreaterThan(Object.values(NEEDS).flat().length)
  for (const { token } of [scene.ann, await scene.actAs({ roles: ["admin"], ownPermissions: ["*"] })]) {
    expect(await unchanged(scene.world, () => answering(admin, 403, token))).toEqual([])
  }
})

test.for(Object.entries(NEEDS))("sys:%s opens its routes and no others", async ([permission, own]) => {
  const inFull = (list) => list.map((route) => route.replace(" ", " /auth/admin")).sort()
  const { token } = await scene.actAs({ permissions: [`sys:${permission}`] })
  expect(await answering(inFull(Object.values(NEEDS).flat()), 403, token)).toEqual(inFull(own))
})
