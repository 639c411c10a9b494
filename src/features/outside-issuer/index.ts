import type { Feature } from "../../kit/index.ts"
import { api, type IdentitiesApi } from "./api.ts"
import { endpoints } from "./endpoints.ts"
import { listIdentities } from "./links.ts"
import { outsideRealms } from "./realm.ts"
import { checkOutsideSettings, outsideSettings } from "./settings.ts"

/** Accepts the JWTs of another issuer, for the users who are linked to an account there. */
export function outsideIssuer(): Feature<typeof outsideSettings, IdentitiesApi> {
  return {
    name: "outsideIssuer",
    heading: "Users",
    api,
    settings: outsideSettings,
    start: checkOutsideSettings,
    endpoints,
    exportUser: (ctx, user) => listIdentities(ctx, user.id),
    realms: outsideRealms,
  }
}
