import {
  describeError,
  type Hasher,
  log,
  misconfigured,
  type RequestContext,
  withinMs,
} from "../../kit/index.ts"
import { type Job, perform } from "./object.ts"

export const BINDING = "PASSWORD_HASHER"

/**
 * The wait for the Durable Object that hashes a password. After that, or if it fails, the Worker hashes it itself.
 * @limit Accounts
 */
export const HASHER_WAIT_MS = 10_000

export function namespaceOf({ env }: RequestContext): DurableObjectNamespace | undefined {
  const namespace = env[BINDING] as DurableObjectNamespace | undefined
  if (namespace === undefined || typeof namespace?.newUniqueId === "function") return namespace
  throw misconfigured(BINDING, "must be a Durable Object binding")
}

/** Each job gets an object of its own, which starts near the request, so that hashes do not queue. */
export async function sendJob(namespace: DurableObjectNamespace, job: Job): Promise<string | boolean> {
  const asking = namespace
    .get(namespace.newUniqueId())
    .fetch("https://hasher/", { method: "POST", body: JSON.stringify(job) })
    .then((response) => (response.ok ? response.json() : undefined))
  const answer = await withinMs(HASHER_WAIT_MS, asking)
  // Some other class may be bound, and whatever it says must not pass for a yes or be stored as a hash.
  if (
    job.kind === "hash"
      ? typeof answer === "string" && answer.startsWith("$scrypt$")
      : typeof answer === "boolean"
  )
    return answer as string | boolean
  throw new Error(`${BINDING} did not answer in time, or is not Portcullis's PasswordHasher.`)
}

export function hasher(ctx: RequestContext): Hasher | undefined {
  const namespace = namespaceOf(ctx)
  if (!namespace) return undefined
  const run = <Result>(job: Job): Promise<Result> =>
    sendJob(namespace, job).catch((error: unknown) => {
      log("warn", "hasher_failed", { requestId: ctx.requestId, error: describeError(error) })
      return perform(job)
    }) as Promise<Result>
  return {
    hash: (password) => run({ kind: "hash", password }),
    matches: (stored, password) => run({ kind: "matches", stored, password }),
    matchesImported: (stored, password) => run({ kind: "matchesImported", stored, password }),
  }
}
