import type { Contribution } from "../../../console/kit.ts"
import { Identities } from "./identities.tsx"

export default { feature: "outsideIssuer", userPanel: Identities } satisfies Contribution
