// One workerd process with a Worker, and so an isolate, for each contender.
import { existsSync, readFileSync } from "node:fs"
import type { Plugin } from "esbuild"
import type { Miniflare } from "miniflare"
import { bundleWorker, startWorkerd, type WorkerSpec } from "../../scripts/workerd.ts"

export type Database = Awaited<ReturnType<Miniflare["getD1Database"]>>

export interface Rig extends AsyncDisposable {
  readonly miniflare: Miniflare
  port(worker: string): Promise<number>
  /** Sends JSON and gives the answer's JSON, or throws unless it succeeded. */
  send<Answer>(worker: string, path: string, body?: unknown, init?: RequestInit): Promise<Answer>
  database(worker: string): Promise<Database>
  /** The CPU time that workerd has used, local D1 and KV included. NaN where there is no /proc. */
  cpuMs(): number
}

const MS_PER_TICK = 10

/** node-casbin imports "fs" without the `node:` prefix, for policy files that the benchmark does not use. */
const bareFs: Plugin = {
  name: "bare-fs",
  setup: (bundler) => bundler.onResolve({ filter: /^fs$/ }, () => ({ path: "node:fs", external: true })),
}

/** A file of bench/workers, minified as `wrangler deploy` would. */
export function bundle(name: string): Promise<string> {
  return bundleWorker(`bench/workers/${name}.ts`, true, [bareFs])
}

/** Options that bind a Worker to the D1 database and KV namespace of this name. */
export function storage(name: string, variables: Record<string, unknown> = {}): Record<string, unknown> {
  return {
    d1Databases: { DB: name },
    kvNamespaces: { CACHE: name },
    bindings: { AUTH_SECRET: "benchmark-only secret, Zq7vK2mX9pL4wR8tB5nC", ...variables },
  }
}

export async function startRig(workers: WorkerSpec[], shared: Record<string, unknown> = {}): Promise<Rig> {
  const others = workerdPids()
  const miniflare = startWorkerd(workers, { handleStructuredLogs: showProblems, ...shared })
  await miniflare.ready
  const pid = workerdPids().find((candidate) => !others.includes(candidate))
  const port = async (worker: string): Promise<number> =>
    Number((await miniflare.unsafeGetDirectURL(worker)).port)

  return {
    miniflare,
    port,
    async send<Answer>(worker: string, path: string, body: unknown = {}, init: RequestInit = {}) {
      const response = await fetch(`http://127.0.0.1:${await port(worker)}${path}`, {
        method: "POST",
        body: JSON.stringify(body),
        ...init,
        headers: { "Content-Type": "application/json", ...init.headers },
      })
      if (!response.ok) throw new Error(`${worker} ${path}: ${response.status} ${await response.text()}`)
      return (await response.json()) as Answer
    },
    database: (worker) => miniflare.getD1Database("DB", worker),
    cpuMs() {
      if (!pid) return Number.NaN
      const [userTicks, systemTicks] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13)
      return (Number(userTicks) + Number(systemTicks)) * MS_PER_TICK
    },
    [Symbol.asyncDispose]: () => miniflare.dispose(),
  }
}

function showProblems({ level, message }: { level: string; message: string }): void {
  if (level === "warn" || level === "error") console.error(message)
}

function workerdPids(): string[] {
  const children = `/proc/self/task/${process.pid}/children`
  if (!existsSync(children)) return []
  const pids = readFileSync(children, "utf8").match(/\d+/g) ?? []
  return pids.filter((pid) => readFileSync(`/proc/${pid}/comm`, "utf8").startsWith("workerd"))
}
