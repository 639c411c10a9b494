// The real heap of one isolate after a flood of distinct tokens, with every cache full.
import { createHmac } from "node:crypto"
import type { Effort, Findings } from "../part.ts"
import { MB, number, table } from "../report/format.ts"
import { inspect, WITH_INSPECTOR } from "../rig/inspector.ts"
import { bearer, expecting, load, times } from "../rig/load.ts"
import { addSessions, populate, sessionId, userId } from "../rig/population.ts"
import { bundle, startRig, storage } from "../rig/rig.ts"

const LIMIT_MB = 32
const TOKEN_SECRET = "benchmark-only-token-secret-".repeat(3)
/** More sessions and sets of grants than the caches hold. Small sets take the most heap for their estimate. */
const POPULATION = { users: 20_000, roles: 20_000, grantsPerRole: 1 }
const CACHES = { tokens: "Verified tokens", sessions: "Sessions", grants: "Compiled grants" }

export async function memory({ distinctTokens }: Effort): Promise<Findings> {
  const variables = { TOKEN_ALGORITHM: "HS512", TOKEN_SECRET }
  const worker = { name: "flooded", script: await bundle("observed"), ...storage("flooded", variables) }
  await using rig = await startRig([worker], WITH_INSPECTOR)
  const db = await rig.database("flooded")
  await populate(db, POPULATION)
  await addSessions(db, POPULATION.users)
  const port = await rig.port("flooded")
  using inspector = await inspect(rig, "flooded")

  const flood = async (count: number, status: number, token: (serial: number) => string): Promise<number> => {
    const probes = times(count, (serial) => expecting(status, bearer(token(serial))))
    await load(port, probes)
    return inspector.liveBytes()
  }
  const owner = (serial: number): number => Math.floor((serial * POPULATION.users) / distinctTokens)
  const idle = await flood(2000, 200, () => mint(0, 0, TOKEN_SECRET))
  const afterForged = await flood(distinctTokens, 401, (serial) => mint(owner(serial), serial, "another key"))
  const afterValid = await flood(distinctTokens, 200, (serial) => mint(owner(serial), serial, TOKEN_SECRET))

  const caches: string[][] = []
  let before = afterValid
  for (const [cache, label] of Object.entries(CACHES)) {
    const held = await rig.send<{ entries: number; estimatedBytes: number }>(
      "flooded",
      "/bench/empty-cache",
      cache,
    )
    const after = await inspector.liveBytes()
    caches.push([label, number(held.entries), megabytes(held.estimatedBytes), megabytes(before - after)])
    before = after
  }

  const stages = Object.entries({
    "Warm, with one user": idle,
    [`After ${number(distinctTokens)} forged tokens`]: afterForged,
    [`After ${number(distinctTokens)} valid tokens more`]: afterValid,
  }).map(([label, bytes]) => [label, megabytes(bytes), megabytes(bytes - idle)])
  const cacheMB = (Math.max(afterForged, afterValid) - idle) / MB
  const tables = [
    table(["Isolate", "Live MB", "Growth, MB"], stages),
    table(["Full cache", "Entries", "Its own estimate, MB", "Freed by emptying it, MB"], caches),
  ]
  return {
    figures: { cacheMB },
    blocks: { memory: tables.join("\n\n") },
    failures: cacheMB < LIMIT_MB ? [] : [`The caches took ${number(cacheMB, 1)} MB, over ${LIMIT_MB} MB.`],
  }
}

function megabytes(bytes: number): string {
  return number(bytes / MB, 1)
}

/** An access token for a user's session. jose signs through WebCrypto's thread pool, too slowly for millions. */
function mint(user: number, serial: number, secret: string): string {
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString("base64url")
  const iat = Math.floor(Date.now() / 1000)
  const claims = { sid: sessionId(user), sub: userId(user), iss: "portcullis", aud: "portcullis" }
  const lifetime = { iat, exp: iat + 900, jti: String(serial).padStart(12, "0") }
  const signed = `${encode({ alg: "HS512", typ: "at+jwt" })}.${encode({ ...claims, ...lifetime })}`
  return `${signed}.${createHmac("sha512", secret).update(signed).digest("base64url")}`
}
