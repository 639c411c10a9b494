import { type Env, misconfigured } from "../../kit/index.ts"
import { compilePath } from "../../shiro/index.ts"

export interface GatewayOptions {
  /** A URL, or the name of a service binding, for every path. In place of UPSTREAM. */
  upstream?: string
  /** The same by path prefix, such as `{ "/api": "https://api.internal" }`. In place of UPSTREAMS. */
  upstreams?: Readonly<Record<string, string>>
  /** How long an upstream may be silent before it starts to answer. In place of UPSTREAM_TIMEOUT_SECONDS. */
  timeoutSeconds?: number
}

export interface Upstream {
  /** Without a trailing slash, so empty for every path. */
  readonly prefix: string
  readonly covers: Record<"exactly" | "inAnyCase", (path: string) => boolean>
  /** The origin of its URL, or its binding's name: the `aud` of its assertions. */
  readonly audience: string
  /** What goes before the request's path. A binding has none, and sees the URL that the client used. */
  readonly base: string | undefined
  /** The path of `base`, without a trailing slash. */
  readonly basePath: string
  readonly binding: Fetcher | undefined
  readonly timeoutMs: number
}

/**
 * Backends in `UPSTREAM` and `UPSTREAMS` together.
 * @limit Gateway
 */
export const MAX_UPSTREAMS = 100
/**
 * The largest value of `UPSTREAM_TIMEOUT_SECONDS`.
 * @limit Gateway
 */
export const MAX_TIMEOUT_SECONDS = 900

/** The upstreams, longest prefix first. Throws for a bad setting. */
export function readUpstreams(options: GatewayOptions, env: Env): Upstream[] {
  const seconds = Number(options.timeoutSeconds ?? (env.UPSTREAM_TIMEOUT_SECONDS || 30))
  if (!(seconds > 0 && seconds <= MAX_TIMEOUT_SECONDS)) {
    throw misconfigured("UPSTREAM_TIMEOUT_SECONDS", `must be above 0 and at most ${MAX_TIMEOUT_SECONDS}`)
  }
  const read = (setting: string, prefix: string, target: unknown): Upstream => {
    if (!/^\/[^\s*?#%;\\]{0,1000}$/.test(prefix) || prefix.includes("//")) {
      throw misconfigured(setting, `"${prefix}" must be a path prefix such as /api`)
    }
    return {
      prefix: prefix.replace(/\/$/, ""),
      covers: {
        exactly: compilePath(`${prefix}/**`, { caseSensitive: true }),
        inAnyCase: compilePath(`${prefix}/**`),
      },
      timeoutMs: seconds * 1000,
      ...readTarget(setting, target, env),
    }
  }
  const fallback = options.upstream ?? env.UPSTREAM
  const upstreams = pairsIn(options.upstreams ?? env.UPSTREAMS).map(([prefix, target]) =>
    read("UPSTREAMS", prefix, target),
  )
  if (fallback) upstreams.push(read("UPSTREAM", "/", fallback))

  if (upstreams.length > MAX_UPSTREAMS)
    throw misconfigured("UPSTREAMS", `may have at most ${MAX_UPSTREAMS} entries`)
  if (new Set(upstreams.map(({ prefix }) => prefix.toLowerCase())).size < upstreams.length) {
    throw misconfigured("UPSTREAMS", "names a prefix twice")
  }
  return upstreams.sort((one, other) => other.prefix.length - one.prefix.length)
}

/** Prefixes are matched as rule patterns are, or a rule written for one upstream could open a path on another. */
export function upstreamFor(
  upstreams: readonly Upstream[],
  path: string,
  caseSensitive: boolean,
): Upstream | undefined {
  return upstreams.find(({ covers }) => (caseSensitive ? covers.exactly : covers.inAnyCase)(path))
}

/** A table, or text such as `/api=https://api.internal, /files=FILES`. */
function pairsIn(value: unknown): [string, unknown][] {
  if (!value) return []
  if (typeof value === "object") return Object.entries(value)
  return String(value)
    .split(",")
    .filter((pair) => pair.trim() !== "")
    .map((pair) => {
      const [prefix = "", ...target] = pair.split("=")
      return [prefix.trim(), target.join("=")]
    })
}

function readTarget(
  setting: string,
  target: unknown,
  env: Env,
): Pick<Upstream, "audience" | "base" | "basePath" | "binding"> {
  // UPSTREAM may itself be the service binding.
  const name = typeof target === "string" ? target.trim() : setting
  const binding = env[name] as Fetcher | undefined
  if (typeof binding?.fetch === "function") return { audience: name, base: undefined, basePath: "", binding }

  const url = URL.parse(name)
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw misconfigured(
      setting,
      "must name a service binding, or be an http(s) URL with no credentials or query",
    )
  }
  const basePath = url.pathname.replace(/\/$/, "")
  return { audience: url.origin, base: url.origin + basePath, basePath, binding: undefined }
}
