import { type Send, ServiceError } from "../client/admin-call.ts"
import { routesUrl } from "./service.ts"

export const connectionFlags = {
  url: { type: "string" },
  prefix: { type: "string", default: "/auth" },
  help: { type: "boolean", short: "h" },
} as const

export const connectionHelp = `  --url <url>                 The service (or set PORTCULLIS_URL)
  --prefix <path>             Where its routes are mounted (default /auth)

PORTCULLIS_TOKEN holds an API key or an access token.`

const timeoutInMs = 120_000

/** Calls the admin API of the service that the flags and the environment name. */
export function connect({
  url = process.env.PORTCULLIS_URL,
  prefix,
}: {
  url?: string
  prefix: string
}): Send {
  if (!url) throw new Error("Name the service with --url, as in --url https://auth.example.com.")
  const base = routesUrl(url, prefix)
  const token = process.env.PORTCULLIS_TOKEN?.trim()
  if (!token) throw new Error("Set PORTCULLIS_TOKEN to an administrator's API key or access token.")
  if (!/^[!-~]+$/.test(token)) throw new Error("PORTCULLIS_TOKEN must hold the token alone, with no spaces.")

  return async (method, route, body) => {
    try {
      return await fetch(base + route, {
        method,
        headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
        body: body === undefined ? undefined : JSON.stringify(body),
        // Following one would send password hashes to an address that nobody chose.
        redirect: "manual",
        signal: AbortSignal.timeout(timeoutInMs),
      })
    } catch (error) {
      const { message, cause } = error as Error & { cause?: { code?: string; message?: string } }
      throw new Error(`Cannot reach ${new URL(base).origin}: ${cause?.code ?? cause?.message ?? message}.`)
    }
  }
}

/** Adds to a refusal what the person at the terminal can do about it. */
export function withAdvice(error: unknown, feature?: string): never {
  if (!(error instanceof ServiceError)) throw error
  // Outside its own routes the service answers by the rules, so a wrong prefix can look like any of these.
  const isDoubtful = /^(token_|session_ended|not_found|forbidden)/.test(error.code)
  if (!isDoubtful) throw new Error(error.message)
  const onCore = feature ? ` An app on portcullis/core needs ${feature}() among its features.` : ""
  throw new Error(`${error.message} Check PORTCULLIS_TOKEN, --url and --prefix.${onCore}`)
}
