import { runLocally } from "./local-service.ts"

const { url, needsSetup, setupToken } = await runLocally("wrangler.toml")

console.log(`\nPortcullis is running at ${url}`)
if (needsSetup) console.log(`Create the first administrator: ${url}/auth/console/setup?token=${setupToken}\n`)
