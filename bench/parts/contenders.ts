// Everything that the throughput part compares, set up in one workerd.
import { freePort } from "../../scripts/ports.ts"
import { bundleWorker } from "../../scripts/workerd.ts"
import { bearer, expecting, load, type Probe } from "../rig/load.ts"
import { addRule, populate, signIn } from "../rig/population.ts"
import { bundle, type Rig, startRig, storage } from "../rig/rig.ts"

export const USERS = 1000
const ROLES = 20

/** In the order they are measured, which puts those that are compared next to each other. */
export const CONTENDERS = {
  hollow: "Middleware that checks nothing",
  unguarded: "Unguarded Hono route",
  portcullis: "Portcullis",
  core: "Portcullis, core only",
  betterAuthCookie: "Better Auth, cookie cache",
  betterAuth: "Better Auth, check on D1",
  betterAuthNoJoins: "Better Auth, check on D1 without joins",
  strict: "Portcullis, strict (0 s)",
  hollowToUrl: "Gateway that checks nothing, to a URL",
  proxyToUrl: "Plain proxy to a URL",
  gatewayToUrl: "Gateway to a URL",
  hollowToBinding: "Gateway that checks nothing, to a binding",
  proxyToBinding: "Plain proxy to a service binding",
  gatewayToBinding: "Gateway to a service binding",
} as const

export type Contender = keyof typeof CONTENDERS

/** The request headers of each user, and of one more who lacks the permission. */
interface Callers {
  allowed: Record<string, string>[]
  denied: Record<string, string>[]
}

export async function startContenders(): Promise<Rig> {
  const [unguarded, hollow, guarded, core, observed, betterAuth, proxy, hollowProxy, service] =
    await Promise.all([
      bundle("unguarded"),
      bundle("hollow"),
      bundle("guarded"),
      bundle("core"),
      bundle("observed"),
      bundle("better-auth"),
      bundle("plain-proxy"),
      bundle("hollow-proxy"),
      bundleWorker("src/worker.ts", true),
    ])
  // The proxies must be told their upstream's port before workerd starts.
  const port = await freePort()
  const byUrl = { UPSTREAM: `http://127.0.0.1:${port}` }
  const byBinding = { serviceBindings: { UPSTREAM: "unguarded" } }
  return startRig([
    { name: "unguarded", script: unguarded, unsafeDirectSockets: [{ host: "127.0.0.1", port }] },
    { name: "hollow", script: hollow },
    { name: "portcullis", script: guarded, ...storage("app") },
    { name: "core", script: core, ...storage("app") },
    { name: "strict", script: guarded, ...storage("app", { REVOCATION_SECONDS: "0" }) },
    { name: "betterAuthCookie", script: betterAuth, ...storage("cookie", { COOKIE_CACHE: true }) },
    { name: "betterAuth", script: betterAuth, ...storage("d1", { COOKIE_CACHE: false }) },
    {
      name: "betterAuthNoJoins",
      script: betterAuth,
      ...storage("plain", { COOKIE_CACHE: false, JOINS: false }),
    },
    { name: "hollowToUrl", script: hollowProxy, bindings: byUrl },
    { name: "proxyToUrl", script: proxy, bindings: byUrl },
    { name: "gatewayToUrl", script: service, ...storage("gateway", byUrl) },
    { name: "hollowToBinding", script: hollowProxy, ...byBinding },
    { name: "proxyToBinding", script: proxy, ...byBinding },
    { name: "gatewayToBinding", script: service, ...storage("gateway"), ...byBinding },
    { name: "appSetUp", script: observed, ...storage("app") },
    { name: "gatewaySetUp", script: observed, ...storage("gateway") },
  ])
}

/** Signs everyone in, and shows that each guard really refuses. The baselines are sent the same tokens, and ignore them. */
export async function probesFor(rig: Rig): Promise<Record<Contender, Probe[]>> {
  const app = await portcullisCallers(rig, "appSetUp")
  const gateway = await portcullisCallers(rig, "gatewaySetUp")
  await addRule(await rig.database("gatewaySetUp"), "/products/**", "authc, perms[product:view]")

  const open = ({ allowed }: Callers): Probe[] => allowed.map((headers) => expecting(200, headers))
  const guarded = async (name: Contender, callers: Callers): Promise<Probe[]> => {
    const refusals = callers.denied.map((headers) => expecting(403, headers))
    await load(await rig.port(name), refusals, 1)
    return open(callers)
  }
  return {
    unguarded: open(app),
    hollow: open(app),
    portcullis: await guarded("portcullis", app),
    core: await guarded("core", app),
    strict: await guarded("strict", app),
    betterAuthCookie: await guarded("betterAuthCookie", await betterAuthCallers(rig, "betterAuthCookie")),
    betterAuth: await guarded("betterAuth", await betterAuthCallers(rig, "betterAuth")),
    betterAuthNoJoins: await guarded("betterAuthNoJoins", await betterAuthCallers(rig, "betterAuthNoJoins")),
    hollowToUrl: open(gateway),
    proxyToUrl: open(gateway),
    gatewayToUrl: await guarded("gatewayToUrl", gateway),
    hollowToBinding: open(gateway),
    proxyToBinding: open(gateway),
    gatewayToBinding: await guarded("gatewayToBinding", gateway),
  }
}

export async function portcullisCallers(rig: Rig, worker: string): Promise<Callers> {
  await populate(await rig.database(worker), { users: USERS, roles: ROLES })
  const headers = (await signIn(rig, worker, USERS + 1)).map(({ accessToken }) => bearer(accessToken))
  return { allowed: headers.slice(0, USERS), denied: headers.slice(USERS) }
}

async function betterAuthCallers(rig: Rig, worker: Contender): Promise<Callers> {
  await rig.send(worker, "/bench/migrate")
  const withRole = async (role: string, count: number): Promise<Record<string, string>[]> => {
    const cookies = await rig.send<string[]>(worker, "/bench/sessions", { role, count })
    return cookies.map((Cookie) => ({ Cookie }))
  }
  return { allowed: await withRole("admin", USERS), denied: await withRole("user", 1) }
}
