import { api, type Contribution } from "../../../console/kit.ts"
import { Catalogue } from "./catalogue.tsx"

export default {
  feature: "catalogue",
  screens: [
    {
      group: "Access",
      path: "/permissions",
      title: "Permissions",
      icon: "tag",
      needs: "sys:permission:list",
      view: Catalogue,
      before: "/rules",
    },
  ],
  listPermissions: (query) => api("GET /admin/permissions", { query }),
} satisfies Contribution
