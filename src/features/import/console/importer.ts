// The readers are as large as the rest of the console, so this file is loaded only when files are checked.

import { client, FACTS } from "../../../console/kit.ts"
import type { Send } from "../../../kit/portable.ts"
import {
  applyImport,
  checkSize,
  type ImportOptions,
  type Plan,
  type Progress,
  planImport,
  prepareImport,
  type Summary,
  summarise,
} from "../importer/index.ts"

export interface Outcome {
  plan: Plan
  summary: Summary
}

type OnProgress = (progress: Progress) => void

const send: Send = (method, path, body) =>
  client.fetch(FACTS.prefix + path, {
    method,
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  })

const toOutcome = (plan: Plan): Outcome => ({ plan, summary: summarise(plan) })

/** The dry run: nothing is written. */
export async function check(files: File[], options: ImportOptions, onProgress: OnProgress): Promise<Outcome> {
  checkSize(files.map(({ size }) => size))
  const sources = await Promise.all(
    files.map(async (file) => ({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) })),
  )
  return toOutcome(await planImport(prepareImport(sources, options), send, onProgress))
}

export async function apply(plan: Plan, onProgress: OnProgress): Promise<Outcome> {
  return toOutcome(await applyImport(plan, send, onProgress))
}
