import { LIMITS } from "../limits.ts"
import { describeError, log } from "../log.ts"
import { sameSecret } from "../secrets.ts"
import { withinMs } from "../within.ts"
import { inBackground, type Scope } from "./scope.ts"

// A name must contain the version of what it names. Its value then never changes, and a stale KV can only miss.

const MIN_TTL_SECONDS = 60

/** Reads a JSON value. Failure, slowness and anything this service did not write under that name are all misses. */
export async function readKv<Value>(scope: Scope, name: string): Promise<Value | undefined> {
  if (scope.meter) scope.meter.kvReads += 1
  try {
    const stored = await withinMs(LIMITS.kvWaitMs, scope.kv.get(keyFor(scope, name)))
    if (typeof stored !== "string") return undefined
    const split = stored.indexOf("\n")
    const json = stored.slice(split + 1)
    return sameSecret(stored.slice(0, split), signature(scope, name, json)) ? JSON.parse(json) : undefined
  } catch (error) {
    log("warn", "kv_read_failed", { requestId: scope.requestId, error: describeError(error) })
    return undefined
  }
}

/** Stores JSON text after the answer has gone. Oversized values are left out. */
export function writeKv(scope: Scope, name: string, json: string, ttlSeconds: number): void {
  if (json.length > LIMITS.kvValueBytes) return
  const put = async (): Promise<void> => {
    const expirationTtl = Math.max(Math.ceil(ttlSeconds), MIN_TTL_SECONDS)
    await scope.kv.put(keyFor(scope, name), `${signature(scope, name, json)}\n${json}`, { expirationTtl })
  }
  inBackground(scope, "kv_write", put())
}

/** Keyed by the secret, so services that share a namespace never meet, and no name passes KV's 512 bytes. */
function keyFor({ secrets }: Scope, name: string): string {
  return `portcullis:${name.split(":", 1)[0]}:${secrets.mac("kv-key", name)}`
}

function signature({ secrets }: Scope, name: string, json: string): string {
  return secrets.mac("kv-value", `${JSON.stringify(name)}${json}`)
}
