import type { Contribution } from "../../../console/kit.ts"
import { SigningKeys } from "./signing-keys.tsx"

export default {
  feature: "keyRotation",
  screens: [
    {
      group: "System",
      before: "/account",
      path: "/signing-keys",
      title: "Signing keys",
      icon: "key",
      needs: "sys:key:list",
      view: SigningKeys,
    },
  ],
} satisfies Contribution
