import "./explain.css"
import { type Contribution, link } from "../../../console/kit.ts"
import { EffectivePermissions } from "./effective-permissions.tsx"
import { Explain } from "./explain.tsx"
import { TryRequest } from "./try-request.tsx"

export default {
  feature: "explain",
  screens: [
    {
      group: "Access",
      before: "/audit",
      path: "/explain",
      title: "Explain",
      icon: "question",
      needs: "sys:user:list",
      view: Explain,
    },
  ],
  userAction: ({ user }) => (
    <a class="button" href={link("/explain", { username: user.username })}>
      Explain access
    </a>
  ),
  userAccessPanel: ({ user, changes }) => <EffectivePermissions key={changes} id={user.id} />,
  rulesPanel: TryRequest,
} satisfies Contribution
