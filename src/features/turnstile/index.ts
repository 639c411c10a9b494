import * as z from "zod/mini"
import { extension, type Feature, field, settingsOf } from "../../kit/index.ts"
import { checkTurnstile } from "./check.ts"
import { turnstileSettings } from "./settings.ts"

const WIDGET = "https://challenges.cloudflare.com"

const turnstileToken = () => field.described(z.optional(field.text(2048)), "Needed when Turnstile is set up")

/** While TURNSTILE_SECRET is set, signing in, registering and asking for a mailed link take a Turnstile token. */
export function turnstile(): Feature<typeof turnstileSettings> {
  return {
    name: "turnstile",
    settings: turnstileSettings,
    extensions: [
      extension({
        of: "logIn",
        body: () => ({
          turnstileToken: turnstileToken(),
          "cf-turnstile-response": field.described(
            turnstileToken(),
            "The name that Turnstile's widget gives it in a form",
          ),
        }),
        before: ({ request, body }) =>
          checkTurnstile(request, "login", body.turnstileToken ?? body["cf-turnstile-response"]),
      }),
      extension({
        of: "register",
        body: () => ({ turnstileToken: turnstileToken() }),
        before: ({ request, body }) => checkTurnstile(request, "register", body.turnstileToken),
      }),
      extension({
        of: "forgotPassword",
        ifPresent: true,
        body: () => ({ turnstileToken: turnstileToken() }),
        before: ({ request, body }) => checkTurnstile(request, "forgot-password", body.turnstileToken),
      }),
      extension({
        of: "resendVerification",
        ifPresent: true,
        body: () => ({ turnstileToken: turnstileToken() }),
        before: ({ request, body }) => checkTurnstile(request, "resend-verification", body.turnstileToken),
      }),
      extension({
        of: "getInfo",
        answer: () => ({ turnstileSiteKey: z.nullable(z.string()) }),
        data: ({ ctx }) => ({
          turnstileSiteKey: settingsOf(ctx, turnstileSettings).turnstileSiteKey ?? null,
        }),
      }),
    ],
    pagePolicy: (ctx) =>
      settingsOf(ctx, turnstileSettings).turnstileSiteKey
        ? { "script-src": `'self' ${WIDGET}`, "frame-src": WIDGET }
        : undefined,
  }
}
