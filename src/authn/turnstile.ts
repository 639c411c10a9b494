import * as z from "zod"
import { clientAddress } from "../address.ts"
import { invalidField, PortcullisError } from "../errors.ts"
import { misconfigured } from "../settings.ts"
import type { AuthnScope } from "./scope.ts"

const TIMEOUT_MS = 5000
const verdict = z.object({ success: z.boolean(), "error-codes": z.array(z.string()).default([]) })

/** Has Cloudflare check a Turnstile response, when a secret is set. No verdict means no entry. */
export async function checkTurnstile(scope: AuthnScope, response: string | undefined): Promise<void> {
  const { turnstileSecret: secret, turnstileUrl } = scope.settings
  if (!secret) return
  if (!response) throw invalidField("turnstileToken", "is needed")

  const { success, "error-codes": codes } = await fetch(turnstileUrl, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ secret, response, remoteip: clientAddress(scope)?.toString() }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  })
    .then(async (answer) => verdict.parse(await answer.json()))
    .catch((cause: unknown) => {
      throw unavailable(cause)
    })

  if (success) return
  if (codes.some((code) => code.endsWith("-secret")))
    throw misconfigured("TURNSTILE_SECRET", "Turnstile refuses it")
  if (codes.includes("internal-error")) throw unavailable()
  throw invalidField("turnstileToken", "is wrong, has expired or was already used")
}

function unavailable(cause?: unknown): PortcullisError {
  return new PortcullisError("unavailable", "Turnstile did not answer. Try again shortly.", { cause })
}
