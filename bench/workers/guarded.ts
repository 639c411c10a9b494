import { guardedApp } from "./guarded-app.ts"

export default guardedApp().app
