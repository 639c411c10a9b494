import type { VNode } from "preact"
import type { AuditEntry } from "../../../generated/api.ts"
import { exactTime } from "../../format.ts"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Facts } from "../../ui/layout.tsx"
import { Empty } from "../../ui/states.tsx"
import { Table } from "../../ui/table.tsx"
import { Badge, UserName, When } from "../../ui/values.tsx"

const ALARMING = ["login.failure", "session.reuse", "setup.recover"]

export function AuditTable({ entries }: { entries: AuditEntry[] }): VNode {
  if (entries.length === 0) return <Empty icon="clock" title="Nothing has been recorded" />
  return (
    <Table
      rows={entries}
      columns={{
        Action: ({ action }) => <Badge tone={ALARMING.includes(action) ? "bad" : "plain"}>{action}</Badge>,
        By: ({ actorId, actor }) => actor && <UserName id={actorId} name={actor} />,
        Target: ({ target }) => target,
        Address: ({ address }) => address,
        When: ({ at }) => <When at={at} />,
        Actions: (entry) => (
          <Button kind="quiet" label={`Details of ${entry.action}`} onClick={() => showDetails(entry)}>
            Details
          </Button>
        ),
      }}
    />
  )
}

function showDetails({ action, at, actor, target, address, requestId, before, after }: AuditEntry): void {
  const asJson = (value: unknown): VNode | false =>
    value != null && <pre>{JSON.stringify(value, null, 2)}</pre>
  openDialog({
    title: action,
    content: (
      <Facts
        of={{
          When: exactTime(at),
          By: actor,
          Target: target,
          Address: address,
          Request: requestId,
          Before: asJson(before),
          After: asJson(after),
        }}
      />
    ),
  })
}
