import { runLocally } from "./local-service.ts"

const { url, needsSetup, setupToken } = await runLocally("wrangler.toml")

const setup = `Create the first administrator: ${url}/auth/console/setup?token=${setupToken}\n`
console.log(`\nPortcullis is running at ${url}\n${needsSetup ? setup : ""}`)
