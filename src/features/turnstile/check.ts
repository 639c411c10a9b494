import * as z from "zod/mini"
import {
  clientAddress,
  invalidField,
  misconfigured,
  PortcullisError,
  type RequestContext,
  settingsOf,
} from "../../kit/index.ts"
import { turnstileSettings } from "./settings.ts"

const TIMEOUT_MS = 5000
/** Cloudflare's published secret that passes every token. Its verdicts name a made-up host and action. */
const TEST_SECRET = "1x0000000000000000000000000000000AA"

const verdict = () =>
  z.object({
    success: z.boolean(),
    "error-codes": z._default(z.array(z.string()), []),
    hostname: z.optional(z.string().check(z.toLowerCase())),
    action: z.nullish(z.string()),
  })

/** The `action` of the widget on each form. */
export type TurnstileAction = "login" | "register" | "forgot-password" | "resend-verification"

/** Has Cloudflare check a Turnstile response, when a secret is set. No verdict means no entry. */
export async function checkTurnstile(
  { ctx, url }: { ctx: RequestContext; url: string },
  ownAction: TurnstileAction,
  response: string | undefined,
): Promise<void> {
  const { turnstileSecret: secret, turnstileUrl, turnstileActions } = settingsOf(ctx, turnstileSettings)
  if (!secret) return
  if (!response) throw invalidField("turnstileToken", "is needed")

  const {
    success,
    "error-codes": codes,
    hostname,
    action,
  } = await fetch(turnstileUrl, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ secret, response, remoteip: clientAddress(ctx)?.toString() }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  })
    .then(async (answer) => verdict().parse(await answer.json()))
    .catch((cause: unknown) => {
      throw unavailable(cause)
    })

  if (!success) throw refusalFrom(codes)
  if (secret === TEST_SECRET) return
  // One widget can serve many sites and forms, and a token from any of them passes at Cloudflare.
  if (hostname !== undefined && !isOwnHost(ctx, url, hostname)) {
    throw invalidField(
      "turnstileToken",
      `was made for the host "${hostname}", which is not in TURNSTILE_HOSTNAMES`,
    )
  }
  if (action && action !== ownAction && !turnstileActions.includes(action)) {
    throw invalidField(
      "turnstileToken",
      `was made for the action "${action}", which is not "${ownAction}" or in TURNSTILE_ACTIONS`,
    )
  }
}

/** A verdict names no scheme or port, so only hosts are compared. */
function isOwnHost(ctx: RequestContext, url: string, hostname: string): boolean {
  const { publicUrl, corsOrigins } = ctx.settings
  const hosts = [
    new URL(url).hostname,
    new URL(publicUrl ?? url).hostname,
    ...corsOrigins.filter((origin) => origin !== "*").map((origin) => origin.replace(/^.*\/\/|:\d+$/g, "")),
    ...settingsOf(ctx, turnstileSettings).turnstileHostnames,
  ]
  return hosts.some((host) => (host.startsWith("*.") ? hostname.endsWith(host.slice(1)) : hostname === host))
}

function refusalFrom(codes: string[]): PortcullisError {
  if (codes.some((code) => code.endsWith("-secret")))
    return misconfigured("TURNSTILE_SECRET", "Turnstile refuses it")
  if (codes.includes("internal-error")) return unavailable()
  return invalidField("turnstileToken", "is wrong, has expired or was already used")
}

function unavailable(cause?: unknown): PortcullisError {
  return new PortcullisError("unavailable", "Turnstile did not answer. Try again shortly.", { cause })
}
