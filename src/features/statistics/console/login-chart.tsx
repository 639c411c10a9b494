import type { VNode } from "preact"
import { Card, count, type Stats } from "../../../console/kit.ts"

const LABELLED_EVERY = 6

const clockTime = (iso: string): string => new Date(iso).toLocaleTimeString(undefined, { timeStyle: "short" })

export function LoginChart({ hours }: Pick<Stats, "hours">): VNode {
  const total = (kind: "logins" | "failures"): number => hours.reduce((sum, hour) => sum + hour[kind], 0)
  const [logins, failures] = [count(total("logins"), "login"), count(total("failures"), "failure")]
  const top = Math.max(4, ...hours.map((hour) => hour.logins + hour.failures))
  const height = (amount: number): { height: string } => ({ height: `${(100 * amount) / top}%` })

  return (
    <Card
      title="Logins in the last 24 hours"
      actions={
        <span class="legend">
          <span>
            <i class="logins" /> {logins}
          </span>
          <span>
            <i class="failures" /> {failures}
          </span>
        </span>
      }
    >
      <div
        class="chart"
        role="img"
        aria-label={`By the hour: ${logins} and ${failures} in all`}
        data-top={top.toLocaleString()}
      >
        {hours.map((hour, position) => (
          <div
            key={hour.startsAt}
            title={`${clockTime(hour.startsAt)}: ${count(hour.logins, "login")}, ${count(hour.failures, "failure")}`}
          >
            <i class="failures" style={height(hour.failures)} />
            <i class="logins" style={height(hour.logins)} />
            {position % LABELLED_EVERY === 0 && <span>{clockTime(hour.startsAt)}</span>}
          </div>
        ))}
      </div>
    </Card>
  )
}
