import * as z from "zod/mini"
import { defineSettings, setting } from "../../kit/index.ts"

export const turnstileSettings = defineSettings({
  turnstileSecret: z.optional(setting.text),
  turnstileSiteKey: z.optional(setting.text),
  turnstileHostnames: z._default(z.array(setting.host), []),
  turnstileActions: z._default(z.array(setting.text), []),
  turnstileUrl: z._default(setting.webUrl, "https://challenges.cloudflare.com/turnstile/v0/siteverify"),
})
