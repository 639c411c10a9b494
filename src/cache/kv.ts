import type { RequestContext } from "../context.ts"
import { inBackground } from "../context.ts"
import { LIMITS } from "../limits.ts"
import { describeError, log } from "../log.ts"
import { sameSecret } from "../secrets.ts"
import { withinMs } from "../within.ts"

// A name must contain the version of what it names. Its value then never changes, and a stale KV can only miss.

const MIN_TTL_SECONDS = 60

/** Reads a JSON value. Failure, slowness and anything this service did not write under that name are all misses. */
export async function readKv<Value>(ctx: RequestContext, name: string): Promise<Value | undefined> {
  if (ctx.meter) ctx.meter.kvReads += 1
  try {
    const stored = await withinMs(LIMITS.kvWaitMs, ctx.instance.kv.get(keyFor(ctx, name)))
    if (typeof stored !== "string") return undefined
    const split = stored.indexOf("\n")
    const json = stored.slice(split + 1)
    return sameSecret(stored.slice(0, split), signature(ctx, name, json)) ? JSON.parse(json) : undefined
  } catch (error) {
    log("warn", "kv_read_failed", { requestId: ctx.requestId, error: describeError(error) })
    return undefined
  }
}

/** Stores JSON text after the answer has gone. Oversized values are left out. */
export function writeKv(ctx: RequestContext, name: string, json: string, ttlSeconds: number): void {
  if (json.length > LIMITS.kvValueBytes) return
  const put = async (): Promise<void> => {
    const expirationTtl = Math.max(Math.ceil(ttlSeconds), MIN_TTL_SECONDS)
    await ctx.instance.kv.put(keyFor(ctx, name), `${signature(ctx, name, json)}\n${json}`, { expirationTtl })
  }
  inBackground(ctx, "kv_write", put())
}

/** Keyed by the secret, so services that share a namespace never meet, and no name passes KV's 512 bytes. */
function keyFor({ secrets }: RequestContext, name: string): string {
  return `portcullis:${name.split(":", 1)[0]}:${secrets.mac("kv-key", name)}`
}

function signature({ secrets }: RequestContext, name: string, json: string): string {
  return secrets.mac("kv-value", `${JSON.stringify(name)}${json}`)
}
