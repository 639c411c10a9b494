import { defineSettings, setting } from "../../kit/index.ts"

export const turnstileSettings = defineSettings({
  // Section: Turnstile (docs/guides/throttling.md)
  /** Turnstile's secret key. With it, registering, signing in and asking for a reset link need a `turnstileToken`. */
  turnstileSecret: setting.optional(setting.text),
  /** Turnstile's site key, which lets the console show the widget. */
  turnstileSiteKey: setting.optional(setting.text),
  /**
   * More hosts on which a challenge may be solved, such as `*.example.com`. The request's host, `PUBLIC_URL`'s and
   * those in `CORS_ORIGINS` always count.
   */
  turnstileHostnames: setting.list(setting.host),
  /**
   * More widget actions to accept. No action always counts, as does the route's own: `login`, `register`, `forgot-password` or
   * `resend-verification`.
   */
  turnstileActions: setting.list(setting.text),
  /** The address at which tokens are verified. */
  turnstileUrl: setting.withDefault(
    setting.webUrl,
    "https://challenges.cloudflare.com/turnstile/v0/siteverify",
  ),
})
