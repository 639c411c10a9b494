// Creates the roles in roles.json, as the administrator.
import { createClient } from "portcullis/client"
import roles from "./roles.json" with { type: "json" }

const { SHOP_URL = "http://localhost:8787", ADMIN_USERNAME, ADMIN_PASSWORD } = process.env
const client = createClient({ url: SHOP_URL })

await client.login({ username: ADMIN_USERNAME, password: ADMIN_PASSWORD })
for (const role of roles) await client.request("POST", "/auth/admin/roles", role)
await client.logout()
