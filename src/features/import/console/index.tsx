import type { Contribution } from "../../../console/kit.ts"
import { Import } from "./import.tsx"

export default {
  feature: "imports",
  screens: [
    {
      group: "System",
      before: "/account",
      path: "/import",
      title: "Import",
      icon: "upload",
      needs: "sys:user:add",
      view: Import,
    },
  ],
} satisfies Contribution
