import { writeAll } from "../src/cli/init/files.ts"
import { planInit } from "../src/cli/init.ts"
import { seedDemo } from "./demo-accounts.ts"
import { runLocally } from "./local-service.ts"

const config = "examples/storefront/wrangler.toml"

writeAll(planInit({ config }).changes)
const service = await runLocally(config)
try {
  await seedDemo(service)
  console.log(`
The storefront is running at ${service.url}
  Console:  ${service.url}/auth/console
  OpenAPI:  ${service.url}/openapi.json
  Accounts: zhang3 / 12345 (admin), li4 / abcde (productManager)
`)
} catch (error) {
  console.error(`The demo accounts could not be made: ${(error as Error).message}`)
  service.stop(1)
}
