import { distant } from "./distant.ts"
import { guardedApp } from "./guarded-app.ts"

export default distant(() => guardedApp().app)
