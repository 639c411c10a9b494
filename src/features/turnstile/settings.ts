import * as z from "zod"
import { defineSettings, setting } from "../../kit/index.ts"

export const turnstileSettings = defineSettings({
  turnstileSecret: setting.text.optional(),
  turnstileSiteKey: setting.text.optional(),
  turnstileHostnames: z.array(setting.host).default([]),
  turnstileActions: z.array(setting.text).default([]),
  turnstileUrl: setting.webUrl.default("https://challenges.cloudflare.com/turnstile/v0/siteverify"),
})
