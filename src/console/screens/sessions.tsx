import type { VNode } from "preact"
import { useEffect } from "preact/hooks"
import type { Session } from "../../generated/api.ts"
import { api } from "../api/calls.ts"
import { client } from "../api/connection.ts"
import { describeDevice } from "../format.ts"
import { type Filters, useAddressFilters, useLocalFilters } from "../hooks/use-filters.ts"
import { useList } from "../hooks/use-list.ts"
import { Button } from "../ui/button.tsx"
import { openDialog } from "../ui/dialog.tsx"
import { Card, Screen } from "../ui/layout.tsx"
import { Empty } from "../ui/states.tsx"
import { ListTable, Search } from "../ui/table.tsx"
import { Badge, UserName, When } from "../ui/values.tsx"
import { useViewer } from "../viewer.ts"

export function Sessions(): VNode {
  const filters = useAddressFilters()
  return (
    <Screen title="Sessions" about="Who is signed in, the most recently seen first.">
      <Card>
        <div class="filters">
          <Search filters={filters} label="Search sessions" />
        </div>
        <SessionTable
          path="/admin/sessions"
          everyone={filters}
          mayEnd={useViewer().can("sys:session:delete")}
        />
      </Card>
    </Screen>
  )
}

interface SessionTableProps {
  path: "/sessions" | "/admin/sessions"
  mayEnd: boolean
  userId?: string
  /** The filters of a list that holds more than one user's sessions. */
  everyone?: Filters
}

export function SessionTable({ path, mayEnd, userId, everyone }: SessionTableProps): VNode {
  const local = useLocalFilters()
  const sessions = useList(`GET ${path}`, everyone ?? local, { query: everyone ? {} : { userId, size: 10 } })
  // Confirming one's identity replaces the present session.
  useEffect(() => client.subscribe((me) => me && sessions.reload()), [])

  function end({ id, username, userAgent }: Session): void {
    openDialog({
      title: "End this session?",
      text: `${username} is signed out on ${describeDevice(userAgent)}.`,
      submit: "End session",
      danger: true,
      done: "Session ended",
      onSubmit: () => api(`DELETE ${path}/{id}`, { params: { id } }).then(sessions.reload),
    })
  }

  return (
    <ListTable<Session>
      list={sessions}
      empty={<Empty icon="device" title="No sessions" />}
      columns={{
        ...(everyone && { User: ({ userId, username }) => <UserName id={userId} name={username} /> }),
        Device: ({ userAgent, current, mfa, rememberMe }) => (
          <span class="chips">
            <span title={userAgent ?? undefined}>{describeDevice(userAgent)}</span>
            {current && <Badge tone="good">This device</Badge>}
            {mfa && <Badge>Second factor</Badge>}
            {rememberMe && <Badge>Remembered</Badge>}
          </span>
        ),
        Address: ({ address }) => address,
        "Signed in": ({ createdAt }) => <When at={createdAt} />,
        "Last seen": ({ lastSeenAt }) => <When at={lastSeenAt} />,
        Actions: (session) =>
          mayEnd &&
          !session.current && (
            <Button
              kind="quiet danger"
              label={`End session of ${session.username}`}
              onClick={() => end(session)}
            >
              End
            </Button>
          ),
      }}
    />
  )
}
