import type { VNode } from "preact"
import {
  AuditTable,
  api,
  Badge,
  Card,
  contributed,
  count,
  Facts,
  Loaded,
  link,
  Notice,
  publicApi,
  Screen,
  type Stats,
  useInfo,
  useLoad,
  useViewer,
} from "../../../console/kit.ts"
import { LoginChart } from "./login-chart.tsx"

export function Overview(): VNode {
  const stats = useLoad(() => api("GET /admin/stats"))
  const recent = useLoad(() => api("GET /admin/audit", { query: { size: 6 } }))
  return (
    <Screen title="Overview">
      <Loaded load={stats}>
        {(known) => (
          <>
            <div class="figures">
              <Figure name="Users" value={known.users} to="/users" needs="sys:user:list" />
              <Figure name="Online now" value={known.online} to="/sessions" needs="sys:session:list" />
              <Figure
                name="Locked"
                value={known.lockedUsers}
                to="/users?status=locked"
                needs="sys:user:list"
              />
              <Figure name="Roles" value={known.roles} to="/roles" needs="sys:role:list" />
            </div>
            <div class="columns wide-first">
              <LoginChart hours={known.hours} />
              <Health stats={known} />
            </div>
          </>
        )}
      </Loaded>
      <Card title="Recent activity" actions={<a href={link("/audit")}>Open the audit log</a>}>
        <Loaded load={recent}>{({ items }) => <AuditTable entries={items} />}</Loaded>
      </Card>
    </Screen>
  )
}

function Figure({
  name,
  value,
  to,
  needs,
}: {
  name: string
  value: number
  to: string
  needs: string
}): VNode {
  return (
    <a class="card figure" href={useViewer().can(needs) ? link(to) : undefined}>
      <span class="muted">{name}</span>
      <strong>{value.toLocaleString()}</strong>
    </a>
  )
}

function Health({ stats }: { stats: Stats }): VNode {
  const { cache, revocationSeconds, sessions } = stats
  const info = useInfo()
  const { error, isBusy } = useLoad(() => publicApi("GET /health"))
  const decisions = cache.memory + cache.kv + cache.d1
  const verdict = error ? <Badge tone="bad">Unhealthy</Badge> : <Badge tone="good">Healthy</Badge>
  return (
    <Card title="Health" actions={!isBusy && verdict}>
      {error && <Notice tone="bad">{error.message}</Notice>}
      <Facts
        of={{
          "Changes hold": revocationSeconds ? `Within ${count(revocationSeconds, "second")}` : "At once",
          "Open sessions": sessions.toLocaleString(),
          ...Object.assign({}, ...contributed("healthFacts").map((factsOf) => factsOf(stats, info))),
          "From memory":
            decisions > 0 &&
            `${Math.round((100 * cache.memory) / decisions)}% of ${count(decisions, "decision")} in this isolate`,
        }}
      />
    </Card>
  )
}
