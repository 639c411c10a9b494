import { setTimeout as sleep } from "node:timers/promises"
import type { Env } from "../settings/group.ts"
import { asBasePath, readPrefix } from "../settings/prefix.ts"

// Small things that the commands for a deployed service share.

const POLL_MS = 1000

/** Where the service's own routes are: its address and the prefix, whether or not the address already has it. */
export function routesUrl(url: string, prefix: string): string {
  if (!URL.canParse(url) || !/^https?:\/\//i.test(url))
    throw new Error("--url must start with https:// or http://.")
  const { origin, pathname } = new URL(url)
  const path = pathname.replace(/\/+$/, "")
  const mount = `/${prefix}`.replace(/^\/+/, "/").replace(/\/+$/, "")
  return origin + (path.endsWith(mount) ? path : path + mount)
}

/** The default for --prefix. An address with a path already says where the app is mounted. */
export function usualPrefix(vars: Env, url: string | undefined): string {
  const hasPath = url !== undefined && URL.canParse(url) && new URL(url).pathname !== "/"
  const base = hasPath ? "" : String(vars.AUTH_BASE_PATH ?? "").trim()
  return asBasePath(base) + readPrefix(vars)
}

export function setupLink(url: string | undefined, prefix: string, token: string): string {
  const standIn = "https://your-service.invalid"
  const link = `${routesUrl(url ?? standIn, prefix)}/console/setup?token=${encodeURIComponent(token)}`
  return url ? link : link.replace(standIn, "<the service's address>")
}

export function readSeconds(flag: string, text: string): number {
  if (/^\d{1,4}$/.test(text)) return Number(text)
  throw new Error(`--${flag} takes a whole number of seconds, up to 9999.`)
}

/** Tries at least once, and until there is no problem or the time is up. Gives the last problem. */
export async function waitUntilSolved(
  seconds: number,
  findProblem: () => Promise<string | undefined>,
): Promise<string | undefined> {
  const deadline = Date.now() + seconds * 1000
  let problem = await findProblem()
  while (problem && Date.now() < deadline) {
    await sleep(Math.min(POLL_MS, deadline - Date.now()))
    problem = await findProblem()
  }
  return problem
}

interface Answer {
  status?: number
  problem?: string
  data?: { hashedIn?: string }
}

async function ask(method: string, url: string, timeoutMs: number): Promise<Answer> {
  try {
    const response = await fetch(url, { method, redirect: "manual", signal: AbortSignal.timeout(timeoutMs) })
    const { status } = response
    const body = (await response.json().catch(() => null)) as
      | (Answer & { code?: string; message?: string })
      | null
    return body?.code === "ok"
      ? { data: body.data }
      : { status, problem: body?.message ?? `It answers ${status}.` }
  } catch {
    return { problem: "It cannot be reached." }
  }
}

export async function healthProblem(routes: string): Promise<string | undefined> {
  return (await ask("GET", `${routes}/health`, 10_000)).problem
}

/** Has the service hash a password, which health does not and the Free plan may not allow. Says how it went. */
export async function proveHash(routes: string): Promise<string> {
  const { status, problem, data } = await ask("POST", `${routes}/health/hash`, 20_000)
  if (status === 404)
    return "Password hashing was not tried, because passwordHasher() is not among the features."
  if (problem) {
    throw new Error(
      `The Worker is deployed, but could not hash a password. ${problem} On the Free plan it needs PASSWORD_HASHER: see docs/guides/latency.md.`,
    )
  }
  return data?.hashedIn === "durable-object"
    ? "It hashed a password in its Durable Object."
    : "It hashed a password in the Worker itself. The Free plan allows that only now and then, so bind PASSWORD_HASHER there."
}
