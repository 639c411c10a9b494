// The service that the tests driven by the OpenAPI document share, and what each route needs to get far.
import { decodeJwt, decodeProtectedHeader } from "jose"
import { createScene, tokenIn } from "../authn/safety.ts"
import { must, PASSWORD } from "../support/http.ts"

const UNLIMITED = 1_000_000

/** Fields that a schema calls optional, but without which little is reached. */
const NEEDED = {
  refresh: ["refreshToken"],
  createUser: ["password"],
  explain: ["username", "permission"],
  inviteUser: ["email"],
  deleteMe: ["password"],
  verifyEmail: ["password"],
}

export const scene = await createScene({
  registrationOpen: true,
  requireVerifiedEmail: true,
  allowAccountDeletion: true,
  loginAttempts: UNLIMITED,
  loginAttemptsPerAccount: UNLIMITED,
  loginAttemptsPerAddress: UNLIMITED,
})
export const { json: document } = await scene.call("GET", "/auth/openapi.json")
export const routes = Object.entries(document.paths).flatMap(([path, operations]) =>
  Object.entries(operations).map(([method, operation]) => ({
    method: method.toUpperCase(),
    path,
    operation,
  })),
)

let arranged = 0

/** A new administrator, and real things for this route to act on. */
export async function arrange({ path, operation: { operationId: id } }) {
  const { call, post, addUser, mails } = scene
  const name = `thing${++arranged}`
  const admin = await addUser(name, { permissions: ["*"], roles: [name] })
  const { token } = admin
  const keyOf = async (owner) =>
    (await must(post("/keys", { name, permissions: [] }, { token: owner.token }))).id
  const mailed = async (request) => {
    await must(request)
    return tokenIn(mails.at(-1))
  }

  const inPath = { name }
  const invite = () =>
    must(call("POST", "/auth/admin/invitations", { token, body: { email: `${name}-invited@example.com` } }))
  if (path.endsWith("/invitation")) inPath.id = (await invite()).user.id
  else if (path.includes("/users/{id}")) {
    const user = await addUser(`${name}-user`)
    Object.assign(inPath, { id: user.id, keyId: path.includes("{keyId}") && (await keyOf(user)) })
  }
  if (path.includes("/sessions/{id}")) inPath.id = decodeJwt(token).sid
  if (path.includes("/keys/{id}")) inPath.id = await keyOf(admin)
  if (path.includes("/signing-keys/{id}")) inPath.id = decodeProtectedHeader(token).kid
  if (path.includes("/throttles/{id}")) {
    await must(call("PATCH", "/auth/me", { token, body: {} }))
    inPath.id = (await must(call("GET", `/auth/admin/throttles?userId=${admin.id}`, { token }))).items[0].id
  }
  if (path.includes("/permissions/{")) {
    inPath.id = (await must(call("POST", "/auth/admin/permissions", { token, body: { name } }))).id
  }

  const isNew = /^(create|register|invite|import|update)/.test(id)
  const fields = {
    ...{
      password: PASSWORD,
      currentPassword: PASSWORD,
      newPassword: PASSWORD,
      refreshToken: admin.refreshToken,
    },
    ...{ username: isNew ? `${name}-new` : name, email: `${name}${isNew ? "-new" : ""}@example.com` },
    ...{
      inherits: [name],
      role: name,
      permission: "a:b",
      method: "GET",
      methods: ["GET"],
      path: "/a",
      avatar: "/a",
    },
    passwordHash: { algorithm: "MD5", iterations: 1, salt: "", encoding: "hex", hash: "0".repeat(32) },
    ...(id !== "importPolicy" && { roles: [name] }),
    ...(id.startsWith("create") && { name: `${name}-new` }),
    cursor: "99",
    token,
  }
  if (id === "resetPassword") fields.token = await mailed(post("/password/forgot", { email: fields.email }))
  if (path.includes("/invite/")) fields.token = tokenIn(await invite())
  if (id === "verifyEmail") fields.token = await mailed(post("/email/verification", undefined, { token }))
  return {
    token,
    fields,
    needed: NEEDED[id],
    path: inPath,
    headers: { "X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/a" },
  }
}
