import { beforeAll, expect, test } from "vitest"
import { adminConsole } from "../../src/features/admin-console/index.ts"
import { apiDocs } from "../../src/features/api-docs/index.ts"
import { createScene } from "../authn/safety.ts"
import { unchanged } from "../db/unchanged.ts"
import { must, PASSWORD } from "../support/http.ts"

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"]

/** A route here, or in a feature's list, is open to everyone, so each addition deserves a second look. */
const PUBLIC = [
  ...Object.values(
    import.meta.glob("../features/*/public-routes.ts", { eager: true, import: "PUBLIC" }),
  ).flat(),
  "GET /.well-known/jwks.json",
  "GET /auth/console",
  "GET /auth/console/*",
  "GET /auth/console/assets/:file",
  "GET /auth/docs",
  "GET /auth/docs/assets/:file",
  "GET /auth/health",
  "GET /auth/info",
  "GET /auth/openapi.json",
  "POST /auth/health/hash",
  "POST /auth/login",
  "POST /auth/refresh",
  "POST /auth/register",
  "POST /auth/setup",
]

/** What every admin route needs, by `sys:<thing>:<action>`. */
const NEEDS = {
  "user:list": [
    "GET /users",
    "GET /users/:id",
    "GET /users/:id/permissions",
    "GET /users/:id/keys",
    "GET /users/:id/invitation",
    "GET /users/:id/identities",
    "POST /explain",
    "GET /throttles",
  ],
  "user:add": ["POST /users", "POST /invitations", "POST /import/users"],
  "user:update": [
    "PATCH /users/:id",
    "PUT /users/:id/roles",
    "PATCH /users/:id/roles",
    "PUT /users/:id/roles/:role",
    "DELETE /users/:id/roles/:role",
    "PUT /users/:id/identities",
    "DELETE /users/:id/keys/:keyId",
    "DELETE /users/:id/totp",
    "POST /users/:id/invitation",
    "DELETE /users/:id/invitation",
    "DELETE /throttles/:id",
  ],
  "user:delete": ["DELETE /users/:id"],
  "role:list": ["GET /roles", "GET /roles/:name", "GET /roles/:name/ancestors", "POST /import/policy"],
  "role:add": ["POST /roles"],
  "role:update": ["PATCH /roles/:name", "POST /roles/:name/adopt"],
  "role:delete": ["DELETE /roles/:name"],
  "permission:list": ["GET /permissions", "GET /permissions/:name"],
  "permission:add": ["POST /permissions"],
  "permission:update": ["PATCH /permissions/:name"],
  "permission:delete": ["DELETE /permissions/:name"],
  "rule:list": ["GET /rules", "POST /rules/check", "GET /routes"],
  "rule:update": ["PUT /rules"],
  "session:list": ["GET /sessions"],
  "session:delete": ["POST /sign-out-everyone", "DELETE /sessions/:id", "DELETE /users/:id/sessions"],
  "audit:list": ["GET /audit", "GET /stats"],
  "key:list": ["GET /signing-keys"],
  "key:add": ["POST /signing-keys"],
  "key:update": ["POST /reseal"],
  "key:delete": ["DELETE /signing-keys/:id"],
}
const EXPORT_NEEDS = ["sys:role:list", "sys:permission:list", "sys:rule:list"]
const ADMIN_ROUTES = [...Object.values(NEEDS).flat(), "GET /export"]

/**
 * The writes that delegation limits, each with a body that takes the right to assign the role in its path.
 * `:id` is a holder of that role, or a count of theirs, and `:name` and `:role` are the role.
 */
const DELEGATED = {
  "POST /users": (role) => ({ username: `new ${role}`, password: PASSWORD, roles: [role] }),
  "POST /invitations": (role) => ({ username: `invited ${role}`, roles: [role] }),
  "DELETE /users/:id/invitation": () => undefined,
  "POST /import/users": (role) => ({
    users: [{ username: `old ${role}`, passwordHash: null, roles: [role] }],
  }),
  "PATCH /users/:id": () => ({ displayName: "Taken over" }),
  "DELETE /users/:id": () => undefined,
  "PUT /users/:id/roles": () => ({ roles: [] }),
  "PATCH /users/:id/roles": (role) => ({ remove: [role] }),
  "PUT /users/:id/roles/:role": () => undefined,
  "DELETE /users/:id/roles/:role": () => undefined,
  "PUT /users/:id/identities": () => ({ identities: [{ issuer: "https://issuer.example", subject: "me" }] }),
  "DELETE /users/:id/keys/:keyId": () => undefined,
  "DELETE /users/:id/totp": () => undefined,
  "DELETE /throttles/:id": () => undefined,
  "POST /roles": (role) => ({ name: `heir of ${role}`, inherits: [role] }),
  "PATCH /roles/:name": (role) => ({ permissions: [`${role}:secret`] }),
  "DELETE /roles/:name": () => undefined,
  "POST /import/policy": (role) => ({ roles: [{ name: `heir of ${role}`, inherits: [role] }] }),
}

/** The writes that their permission alone opens, by the reason. */
const UNDELEGATED = {
  "it is judged as an edit of the role, which authz/code-roles.test.ts tries": ["POST /roles/:name/adopt"],
  "it takes a user with no way in, so invitations.test.ts tries its delegation": [
    "POST /users/:id/invitation",
  ],
  "they change nothing": ["POST /explain", "POST /rules/check"],
  "the catalogue grants nothing": [
    "POST /permissions",
    "PATCH /permissions/:name",
    "DELETE /permissions/:name",
  ],
  "they give no way into an account": [
    "POST /sign-out-everyone",
    "DELETE /sessions/:id",
    "DELETE /users/:id/sessions",
  ],
  "they concern no one user or role": [
    "PUT /rules",
    "POST /signing-keys",
    "DELETE /signing-keys/:id",
    "POST /reseal",
  ],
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
  expect(admin.length).toBeGreaterThan(ADMIN_ROUTES.length)
  for (const { token } of [scene.ann, await scene.actAs({ roles: ["admin"], ownPermissions: ["*"] })]) {
    expect(await unchanged(scene.world, () => answering(admin, 403, token))).toEqual([])
  }
})

const inFull = (list) => list.map((route) => route.replace(" ", " /auth/admin")).sort()

test("every admin route has its permission listed here, and every write its delegation", async () => {
  const admin = routes.filter((route) => route.includes(" /auth/admin/"))
  const served = []
  for (const route of admin) if ((await statusOf(route)) !== 405) served.push(route)
  expect(served.sort()).toEqual(inFull(ADMIN_ROUTES))
  expect(inFull([...Object.keys(DELEGATED), ...Object.values(UNDELEGATED).flat()])).toEqual(
    served.filter((route) => !route.startsWith("GET")),
  )
})

test("an export takes the right to list each thing in it", async () => {
  const statusWith = async (permissions) =>
    statusOf("GET /auth/admin/export", (await scene.actAs({ permissions })).token)
  expect(await statusWith(EXPORT_NEEDS)).toBe(200)
  for (const lacking of EXPORT_NEEDS) {
    expect(await statusWith(EXPORT_NEEDS.filter((permission) => permission !== lacking))).toBe(403)
  }
})

test.for(Object.entries(DELEGATED))(
  "%s is closed to a delegate until they have the right over the role",
  async ([route, bodyFor]) => {
    const role = `role-${Object.keys(DELEGATED).indexOf(route)}`
    const holder = await scene.actAs({ roles: [role] })
    const key = await must(scene.post("/keys", { name: "key", permissions: [] }, holder))
    const [method, pattern] = route.split(" ")
    // Making the key started this count.
    const id = pattern.startsWith("/throttles") ? `changes:${holder.id}` : holder.id
    const params = { id, keyId: key.id, name: role, role }
    const path = `/auth/admin${pattern.replace(/:(\w+)/g, (_, name) => params[name])}`
    const send = ({ token }) => scene.call(method, path, { token, body: bodyFor(role) })

    const permissions = Object.keys(NEEDS).map((permission) => `sys:${permission}`)
    const delegate = await scene.actAs({ permissions })
    expect((await unchanged(scene.world, () => send(delegate))).code).toBe("forbidden")
    const entitled = await scene.actAs({ permissions: [...permissions, `sys:role:assign:${role}`, role] })
    expect((await send(entitled)).code).toBe("ok")
  },
)

test.for(Object.entries(NEEDS))("sys:%s opens its routes and no others", async ([permission, own]) => {
  const { token } = await scene.actAs({ permissions: [`sys:${permission}`] })
  expect(await answering(inFull(ADMIN_ROUTES), 403, token)).toEqual(inFull(own))
})
