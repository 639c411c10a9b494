import app from "./better-auth.ts"
import { distant } from "./distant.ts"

// It keeps nothing about a session in memory, so one instance can stand for every isolate.
export default distant(() => app)
