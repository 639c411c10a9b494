import type { Hono } from "hono"
import { type Portcullis, type PortcullisOptions, portcullis } from "../../src/index.ts"
import { appGuardedBy, RULES } from "./guarded-by.ts"

export function guardedApp(options: PortcullisOptions = {}): { app: Hono; auth: Portcullis } {
  const auth = portcullis({ rules: RULES, ...options })
  return { app: appGuardedBy(auth), auth }
}
