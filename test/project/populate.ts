import { createHash } from "node:crypto"
import { setTimeout as sleep } from "node:timers/promises"
import { hashSync } from "bcryptjs"
import { logIn, must, PASSWORD, setUpAdmin } from "../support/http.ts"
import { enrol } from "../support/totp.ts"

const VIEWS = [
  "users",
  "roles",
  "permissions",
  "rules",
  "sessions",
  "audit?size=200",
  "signing-keys",
  "export",
]

/** Fills a new service through its API. Gives the credentials it handed out, and what its lists then showed. */
export async function populate({ call, db, kv }, now) {
  const root = await setUpAdmin(call)
  const admin = (method, path, body) => must(call(method, `/auth/admin${path}`, { token: root.token, body }))
  const post = (path, body, token) => must(call("POST", `/auth${path}`, { body, token }))
  const addUser = (username, more) => admin("POST", "/users", { username, roles: ["editor"], ...more })

  await admin("POST", "/permissions", { name: "report:run", description: 'It\'s "quoted";\n-- on two lines' })
  await admin("POST", "/roles", { name: "reader", permissions: ["doc:read"], description: "读者" })
  await admin("POST", "/roles", { name: "editor", inherits: ["reader"], ownPermissions: ["doc:edit,delete"] })
  await admin("POST", "/roles", { name: "payer", permissions: ["pay:*"], requiresMfa: true })
  const rules = [
    { pattern: "/docs/**", chain: "authc, perms[doc:read]", methods: ["GET"] },
    { pattern: "/pay/**", chain: "mfa, roles[payer]" },
  ]
  await admin("PUT", "/rules", { rules })

  const salted = createHash("md5").update(`pepper${PASSWORD}`).digest("hex")
  const md5 = { algorithm: "MD5", iterations: 1, salt: "pepper", encoding: "hex", hash: salted }
  await addUser("Zoë 李", {
    password: PASSWORD,
    email: "zoe@example.com",
    displayName: "Zoë 🦆",
    avatar: "/zoe.png",
    metadata: { plan: "pro", notes: ["it's", { 深: null }] },
  })
  await addUser("coded", { password: PASSWORD, roles: ["declared"] })
  await addUser("newcomer", {})
  await db.prepare("update auth_users set must_change_password = 1 where username = 'newcomer'").run()
  await addUser("md5", { passwordHash: md5 })
  await addUser("bcrypt", { passwordHash: hashSync(PASSWORD, 4) })
  await addUser("locked", { password: PASSWORD, status: "locked" })
  await addUser("careful", { password: PASSWORD, roles: ["payer"] })
  const linked = await addUser("linked", { password: PASSWORD })
  await db.prepare("insert into auth_identities values ('https://idp.example', '7', ?)").bind(linked.id).run()

  const coded = await logIn(call, "coded")
  const careful = await logIn(call, "careful")
  const totp = await enrol(call, careful.accessToken, now)
  const ended = await logIn(call, "Zoë 李")
  await post("/logout", undefined, ended.accessToken)
  const first = await logIn(call, "Zoë 李", PASSWORD, { rememberMe: true })
  await admin("POST", "/signing-keys")
  const second = await post("/refresh", { refreshToken: first.refreshToken })
  const { key } = await post("/keys", { name: "ci", permissions: ["doc:read"] }, second.accessToken)
  await call("POST", "/auth/login", { body: { username: "root", password: "a wrong guess" } })

  await post("/password/forgot", { email: "zoe@example.com" })
  for (let tries = 0; tries < 300 && !(await kv.get("reset")); tries++) await sleep(100)
  const [, resetToken] = (await kv.get("reset")).split("#token=")

  const views = {}
  for (const path of VIEWS) views[path] = await admin("GET", `/${path}`)
  return {
    password: PASSWORD,
    adminToken: root.token,
    readerTokens: {
      oldSigningKey: first.accessToken,
      newSigningKey: second.accessToken,
      key,
      roleInCode: coded.accessToken,
      outside: "outside",
    },
    refreshTokens: { replaced: first.refreshToken, current: second.refreshToken },
    endedToken: ended.accessToken,
    mfaToken: careful.accessToken,
    totp,
    resetToken,
    views,
  }
}
