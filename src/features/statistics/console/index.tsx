import type { Contribution } from "../../../console/kit.ts"
import { Overview } from "./overview.tsx"

export default {
  feature: "statistics",
  screens: [
    {
      path: "",
      title: "Overview",
      icon: "overview",
      needs: "sys:audit:list",
      view: Overview,
      before: "/users",
    },
  ],
} satisfies Contribution
