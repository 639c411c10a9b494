// Uses every export and option of 0.1.0, and compiles against that version too. Never edit it to make it compile.
import { sql } from "drizzle-orm"
import { type Context, Hono } from "hono"
import {
  type CheckOptions,
  type Credential,
  type ErrorCode,
  envelope,
  type FieldProblem,
  type Filter,
  type FilterContext,
  type FilterFactory,
  type Gateway,
  type GatewayOptions,
  type Guard,
  type GuardOptions,
  type Guest,
  gateway,
  type Identity,
  invalidFields,
  type KnownSubject,
  type ListGuardOptions,
  type Mail,
  type Permission,
  type PermissionGuardOptions,
  type Portcullis,
  PortcullisError,
  type PortcullisOptions,
  portcullis,
  type QueryCache,
  type QueryCacheOptions,
  queryCache,
  type Realm,
  type RealmContext,
  type Refusal,
  type Rule,
  type RuleInput,
  requireAuthentication,
  requireGuest,
  requireMfa,
  requirePermissions,
  requireRoles,
  requireUser,
  type SendMail,
  type Subject,
  type Verdict,
} from "portcullis"
import {
  type Client,
  ClientError,
  type ClientOptions,
  type Credentials,
  createClient,
  type Me,
  type TokenStorage,
  type User,
} from "portcullis/client"
import { adminConsole } from "portcullis/console"
import { apiDocs } from "portcullis/docs"
import { type Authentication, type PortcullisService, rpcEntrypoint } from "portcullis/rpc"
import {
  type ChainFilter,
  compilePath,
  compilePermissions,
  coversPath,
  type Ini,
  type IniEntry,
  implies,
  impliesEverything,
  lintPermission,
  matchPath,
  type PathOptions,
  type PermissionSet,
  parseChain,
  parsePermission,
  parseShiroIni,
  readIni,
  SHIRO_LIMITS,
  type ShiroIni,
  type Permission as ShiroPermission,
  ShiroSyntaxError,
} from "portcullis/shiro"
import { actAs, type Persona, type TestSubject } from "portcullis/testing"

declare module "portcullis" {
  interface Register {
    permissions: "order:view" | "order:edit"
  }
}

const code: ErrorCode = "forbidden"
const refusal: Refusal = { code, message: "No.", data: { why: 1 }, headers: { "X-Why": "1" } }
const problem: FieldProblem = { path: "name", message: "is taken" }
const failure = new PortcullisError(code, "No.", { data: {}, headers: {}, cause: invalidFields([problem]) })
failure satisfies Refusal & Error & { status: number; getResponse(): Response }

function judge({ method, path, url, headers, address, subject, env }: FilterContext): Verdict {
  if (env.OPEN || address === null) return Response.json([method.length, path.length, url.length])
  return headers.has("X-Office") ? subject.isAuthenticated : refusal
}
const office: FilterFactory = (args: string[]): Filter => (args.length > 0 ? judge : async () => false)

const identities: Identity[] = [
  { userId: "1" },
  { username: "a", mfa: true },
  { issuer: "i", subject: "s", expiresAt: 1 },
]
const realm: Realm = {
  name: "directory",
  async authenticate(credential: Credential, { env, now }: RealmContext) {
    if (credential.kind === "token") return env[credential.token] ? identities[0] : null
    return credential.password ? { username: credential.username, expiresAt: now() } : refusal
  },
}

const sendMail: SendMail = async (mail: Mail, env) => {
  const kind: "reset" | "verify" = mail.kind
  const texts: string[] = [kind, mail.to, mail.username, mail.subject, mail.text, mail.link]
  await fetch(String(env.MAILER), { method: "POST", body: texts.join() })
}

const rule: Rule = { pattern: "/a", chain: "anon", methods: ["GET"] }
const rules: readonly RuleInput[] = [rule, ["/b", "anon", ["GET"]], ["/**", "authc"]]
const app = new Hono()

interface ShopOptions extends PortcullisOptions {
  shopName?: string
}

const options: ShopOptions = {
  rules,
  filters: { office },
  realms: [realm],
  prefix: "/id",
  bindings: { database: "D", cache: "C", secret: "S", email: "E", rateLimiter: "R" },
  sendMail,
  now: () => 0,
  pages: [adminConsole, apiDocs],
  appRoutes: () => app.routes,
  revocationSeconds: 5,
  tokenAlgorithm: "HS512",
  tokenSecret: "secret",
  tokenIssuer: "issuer",
  tokenAudience: "audience",
  tokenHeader: "token",
  accessTokenSeconds: 60,
  sessionIdleSeconds: 60,
  sessionMaxSeconds: 60,
  rememberSeconds: 60,
  refreshGraceSeconds: 5,
  setupToken: "token",
  registrationOpen: true,
  defaultRoles: ["customer"],
  loginAttempts: 5,
  loginAttemptsPerAccount: 5,
  loginAttemptsPerAddress: 5,
  loginWindowSeconds: 60,
  addressHeader: "X-Real-IP",
  publicUrl: "https://shop.example",
  loginUrl: "/login",
  cookieDomain: "shop.example",
  corsOrigins: ["https://shop.example"],
  corsCredentials: true,
  caseSensitivePaths: true,
  mailFrom: "shop@shop.example",
  mailToLog: false,
  resetUrl: "/reset",
  verifyUrl: "/verify",
  turnstileSecret: "secret",
  turnstileSiteKey: "key",
  turnstileUrl: "https://turnstile.example",
  outsideIssuer: "https://issuer.example",
  outsideAudience: "shop",
  outsideJwksUrl: "https://issuer.example/keys",
  auditRetentionDays: 30,
  serverTiming: true,
}

const auth: Portcullis = portcullis(options)
portcullis()
portcullis({ ...options, rules: [["/**", "authc"]], bindings: { email: "MAIL" }, turnstileSecret: undefined })
portcullis({ sendMail: (mail, env) => console.log(mail.link, env.NAME), pages: [adminConsole] })
export const forwarded = (...args: Parameters<typeof portcullis>): ReturnType<typeof portcullis> =>
  portcullis(...args)
export const inferred: Parameters<typeof portcullis>[0] = { turnstileSecret: "secret", prefix: "/id" }
export const readBack: (string | undefined)[] = [
  options.mailFrom,
  options.outsideIssuer,
  options.outsideAudience,
  options.outsideJwksUrl,
  options.turnstileSecret,
  options.addressHeader,
  options.bindings?.email,
]
// @ts-expect-error: there is no such option
portcullis({ turnstileSecrets: "secret" })

app.use(auth.chain).route("/", auth.routes).onError(auth.onError).notFound(auth.notFound)
export default { fetch: app.fetch, scheduled: auth.scheduled } satisfies ExportedHandler

const fresh: GuardOptions = { fresh: true }
const anyOf: ListGuardOptions = { ...fresh, any: true }
const owned: PermissionGuardOptions = { ...anyOf, owner: async (c: Context) => c.req.param("owner") }
export const guards: Guard[] = [
  requireAuthentication(fresh),
  requireUser(fresh),
  requireMfa(fresh),
  requireRoles("clerk"),
  requireRoles(["clerk", "manager"], anyOf),
  requirePermissions(["order:view", "order:edit"], owned),
  requirePermissions((c) => ["order", "edit", c.req.path]),
]
// @ts-expect-error: it is not among the registered permissions
requirePermissions("order:veiw")

app.get("/orders", requirePermissions("order:view"), (c) => {
  const subject: KnownSubject = c.var.subject
  const permission: Permission = "order:edit:7"
  const check: CheckOptions = { owner: subject.id }
  subject.checkPermission(permission, check)
  subject.checkRole("clerk")
  subject satisfies {
    username: string
    roles: readonly string[]
    sessionId: string | null
    apiKeyId: string | null
  }
  subject.user satisfies {
    id: string
    username: string
    email: string | null
    displayName: string | null
    avatar: string | null
    status: "active" | "locked"
    createdAt: number
    totpEnabled: boolean
  }
  const facts: boolean[] = [
    subject.can(permission, check),
    subject.hasRole("clerk"),
    subject.isRemembered,
    subject.usedMfa,
  ]
  return c.json(envelope(facts) satisfies { success: true; code: "ok"; message: "OK"; data: boolean[] })
})
app.get("/welcome", requireGuest(fresh), (c) => {
  const subject: Subject = c.var.subject
  return c.json(subject.id === null ? (subject satisfies Guest).user : subject.username)
})

const upstreams: GatewayOptions = {
  upstream: "https://a.example",
  upstreams: { "/b": "B" },
  timeoutSeconds: 5,
}
const proxy: Gateway = gateway(upstreams)
if (proxy.hasUpstream({})) app.use(proxy, gateway())

type NoTables = Record<string, never>
const caching: QueryCacheOptions<"orders" | "totals", NoTables> = {
  namespaces: { orders: { linked: ["totals"] }, totals: {} },
  ttlSeconds: 60,
  maxBytes: 1000,
  drizzle: { casing: "snake_case" },
}
const cache: QueryCache<"orders" | "totals", NoTables> = queryCache(caching)
app.post("/totals", async (c) => {
  await cache.write(c, ["orders"], (db) => [db.run(sql`delete from orders`)])
  const rows: { total: number }[] = await cache.read(c, "totals", (db) =>
    db.all<{ total: number }>(sql`select 1`),
  )
  return c.json([rows, cache.stats(c).hits + cache.stats(c).misses])
})

export class Service extends rpcEntrypoint(auth) {}
export async function ask(service: PortcullisService = {} as Service): Promise<boolean | ErrorCode> {
  const who: Authentication = await service.authenticate(null, { fresh: true })
  if (!who.authenticated) return who.code
  who satisfies { username: string; roles: string[]; usedMfa: boolean; apiKeyId: string | null }
  return service.check("token", "order:view", { owner: who.id, fresh: true })
}

const persona: Persona = { username: "ann", roles: ["a"], permissions: ["a:b"], ownPermissions: ["a:c"] }
const actor: Promise<TestSubject> = actAs(auth, {}, persona)
actor satisfies Promise<{
  id: string
  username: string
  token: string
  refreshToken: string
  headers: { Authorization: string }
}>

const storage: TokenStorage = { getItem: () => null, setItem() {}, removeItem() {} }
const connection: ClientOptions = {
  url: "https://shop.example",
  prefix: "/id",
  cookie: false,
  origins: ["https://api.example"],
  storage,
  fetch: (request) => fetch(request),
}
const credentials: Credentials = {
  username: "a",
  password: "b",
  code: "1",
  rememberMe: true,
  turnstileToken: "t",
}
// An app's own tests build these, so a field that is required of them is a break too.
const user: User = {
  id: "1",
  username: "ann",
  email: null,
  displayName: null,
  avatar: null,
  status: "active",
  createdAt: "2026-01-01T00:00:00Z",
  updatedAt: "2026-01-01T00:00:00Z",
}
export const sampleMe: Me = {
  user,
  roles: [],
  permissions: [],
  ownPermissions: [],
  emailVerified: false,
  totpEnabled: false,
  mustEnrol: false,
  remembered: false,
}

export async function browse(client: Client = createClient(connection)): Promise<unknown> {
  const unsubscribe: () => void = client.subscribe((me: Me | null) => console.log(me?.user.username))
  try {
    const me: Me = client.me ?? (await client.load()) ?? (await client.login(credentials))
    const flags: boolean[] = [me.emailVerified, me.totpEnabled, me.mustEnrol, me.remembered]
    if (client.can(["order", "view"], { owner: me.user.id }) || client.hasRole("clerk")) return flags
    const response: Response = await client.fetch("/orders", { method: "GET" })
    return (await client.request<{ total: number }>("POST", "/orders", { ok: response.ok })).total
  } catch (error) {
    if (!(error instanceof ClientError)) throw error
    return error satisfies {
      status: number
      code: string
      fields: FieldProblem[]
      retryAfterSeconds: number | undefined
    }
  } finally {
    unsubscribe()
    await client.logout()
  }
}

const wanted: ShiroPermission = ["order", "view"]
const grants: PermissionSet = compilePermissions(new Set(["order:*"]))
const inAnyCase: PathOptions = { caseSensitive: false }
export const verdicts: boolean[] = [
  implies("order:*", wanted),
  impliesEverything("*"),
  grants.permits(wanted),
  grants.size < SHIRO_LIMITS.grants,
  matchPath("/a/*", "/a/b", inAnyCase),
  compilePath("/a/*", inAnyCase)("/a/b"),
  coversPath("/**", "/a", inAnyCase),
]
export const notes: (string | undefined)[] = [grants.find(wanted), lintPermission("a, b")]
export const parts: string[][] = parsePermission("a:b,c")
export const chain: ChainFilter[] = [...parseChain("authc"), { name: "roles", args: ["a"] }]
const ini: Ini = readIni("[users]")
export const entry: IniEntry = ini.get("users")?.get("ann") ?? { value: "", line: 0 }
const shiro: ShiroIni = parseShiroIni("[users]")
shiro satisfies {
  users: Record<string, { password: string; roles: string[] }>
  roles: Record<string, string[]>
  urls: [string, string][]
}
export const line: number | undefined = new ShiroSyntaxError("Bad.", 1).line
