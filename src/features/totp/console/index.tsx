import "./totp.css"
import type { Contribution } from "../../../console/kit.ts"
import { Enrolment } from "./enrolment.tsx"
import { ResetSecondFactor } from "./reset.tsx"
import { SecondFactor } from "./second-factor.tsx"

export default {
  feature: "totp",
  enrolment: Enrolment,
  accountCard: SecondFactor,
  userAccessAction: ResetSecondFactor,
  auditActions: { totp: "Second factors" },
} satisfies Contribution
