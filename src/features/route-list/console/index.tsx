import type { Contribution } from "../../../console/kit.ts"
import { Routes } from "./routes.tsx"

export default {
  feature: "routeList",
  screens: [
    {
      group: "Access",
      before: "/audit",
      path: "/routes",
      title: "Routes",
      icon: "route",
      needs: "sys:rule:list",
      view: Routes,
    },
  ],
} satisfies Contribution
