import type { Contribution } from "../../../console/kit.ts"
import { ChallengedForm } from "./challenged-form.tsx"

export default {
  feature: "turnstile",
  entryForm: ChallengedForm,
  needsEntryForm: ({ turnstileSiteKey }) => Boolean(turnstileSiteKey),
} satisfies Contribution
