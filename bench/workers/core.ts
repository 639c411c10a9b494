// The app of guarded-app.ts on `portcullis/core`.
import { portcullis } from "../../src/core.ts"
import { appGuardedBy, RULES } from "./guarded-by.ts"

export default appGuardedBy(portcullis({ rules: RULES }))
