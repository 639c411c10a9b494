import { defineSettings, setting } from "../../kit/index.ts"

export const replicaSettings = defineSettings({
  // Section: A far database (docs/guides/latency.md)
  /** Reads callers from D1's nearest replica. Turn read replication on for the database too. */
  readReplicas: setting.flag,
})
