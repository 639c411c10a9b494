import { setTimeout as sleep } from "node:timers/promises"
import { parseArgs } from "node:util"
import type { Resealed } from "../authn/reseal.ts"
import { callService, type Send } from "../client/admin-call.ts"
import { connect, connectionFlags, connectionHelp, withAdvice } from "./connection.ts"
import { discard, newAuthSecret, readSaved, save, savedPath, sealPrefixOf } from "./saved-secrets.ts"
import { readSeconds, waitUntilSolved } from "./service.ts"
import { changeSecrets, findWorker, listSecrets, type Worker, workerFlags, workerHelp } from "./wrangler.ts"

const help = `Usage: portcullis rotate-secret --url <url>

Replaces AUTH_SECRET and encrypts the database's secrets again. Nobody is signed out.
If it stops part of the way, the service goes on working. Run it again to finish.

${workerHelp}
  --wait <seconds>            Time for a new secret to reach every location (default 60)
  --secret-name <binding>     If the app has renamed AUTH_SECRET
${connectionHelp} It needs sys:key:update.`

const options = {
  ...workerFlags,
  ...connectionFlags,
  wait: { type: "string", default: "60" },
  "secret-name": { type: "string", default: "AUTH_SECRET" },
} as const

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options })
  if (values.help) return console.log(help)
  const waitSeconds = readSeconds("wait", values.wait)
  const send = connect(values)
  const worker = findWorker(values)
  const name = values["secret-name"]
  const nextName = `${name}_NEXT`

  const present = await listSecrets(worker)
  if (!present.includes(name)) throw new Error(`Worker ${worker.name} has no ${name} to rotate.`)
  const secret = present.includes(nextName) ? resume(worker, nextName) : await begin(worker, nextName, send)

  // Until then an isolate may still seal under the old secret, and could not open what is sealed under the new.
  console.log(`Waiting ${waitSeconds} seconds for ${nextName} to reach every location.`)
  await sleep(waitSeconds * 1000)
  const problem = await waitUntilSolved(waitSeconds, () => resealAll(send, sealPrefixOf(secret)))
  if (problem) throw new Error(`${problem} Both secrets are still set. Run this again to finish.`)

  await changeSecrets(worker, { [name]: secret, [nextName]: null })
  discard(worker, nextName)
  console.log(`${name} is replaced. Keep the old one for as long as you keep backups made before now.`)
}

async function begin(worker: Worker, nextName: string, send: Send): Promise<string> {
  // With one secret this changes nothing, and shows that the address, the token and that secret are all good.
  await resealStep(send)
  const secret = newAuthSecret(worker)
  save(worker, nextName, secret)
  await changeSecrets(worker, { [nextName]: secret })
  return secret
}

/** Values may already be sealed under the secret that is set, so it must never be replaced by another. */
function resume(worker: Worker, nextName: string): string {
  const secret = readSaved(worker, nextName)
  if (secret) return secret
  throw new Error(
    `A rotation that began elsewhere is under way. Finish it there, or put the value of ${nextName} in ${savedPath(worker, nextName)} and run this again.`,
  )
}

/** Goes on until a step finds nothing to do. Gives the reason if that cannot be trusted yet. */
async function resealAll(send: Send, expectedPrefix: string): Promise<string | undefined> {
  for (;;) {
    const { resealed, remaining, sealPrefix } = await resealStep(send)
    if (sealPrefix !== expectedPrefix)
      return "The service is not using the new secret. Check that --url and --config name the same Worker."
    if (resealed === 0 && remaining === 0) return undefined
    console.log(`Encrypted ${resealed} values again; ${remaining} remain.`)
  }
}

function resealStep(send: Send): Promise<Resealed> {
  return callService<Resealed>(send, "POST", "/admin/reseal").catch((error: unknown) =>
    withAdvice(error, "keyRotation"),
  )
}
