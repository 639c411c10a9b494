import type { Feature } from "../../kit/index.ts"
import { primaryStore, readNearby } from "./replicas.ts"
import { replicaSettings } from "./settings.ts"

/** With READ_REPLICAS on, a caller whom an isolate has not met is read from D1's nearest replica. */
export function readReplicas(): Feature<typeof replicaSettings> {
  return { name: "readReplicas", settings: replicaSettings, primaryStore, readNearby }
}
