import type { VNode } from "preact"
import { useMemo } from "preact/hooks"
import {
  Badge,
  Card,
  Codes,
  capitalise,
  count,
  Empty,
  Facts,
  Notice,
  PagedTable,
  pageOf,
  Search,
  useLocalFilters,
} from "../../../console/kit.ts"
import type { Action, Plan } from "../importer/index.ts"
import type { Outcome } from "./importer.ts"

const TONES = { created: "good", changed: "warn", skipped: "plain" } as const

export function Problems({ plan: { errors, warnings } }: { plan: Plan }): VNode | null {
  const filters = useLocalFilters()
  const problems = [
    ...errors.map((error) => ({ ...error, isError: true })),
    ...warnings.map((warning) => ({ ...warning, isError: false })),
  ]
  if (problems.length === 0) return null
  return (
    <Card title={errors.length > 0 ? "Problems" : count(warnings.length, "warning")}>
      {errors.length > 0 && (
        <Notice tone="bad">Nothing was imported: {count(errors.length, "error")} to put right first.</Notice>
      )}
      <PagedTable
        page={pageOf(problems, filters, ({ message }) => message, 10)}
        filters={filters}
        empty={<Empty icon="check" title="No problems" />}
        columns={{
          Kind: ({ isError }) =>
            isError ? <Badge tone="bad">Error</Badge> : <Badge tone="warn">Warning</Badge>,
          Where: ({ file, line }) => file && <code class="place">{line ? `${file}:${line}` : file}</code>,
          Cause: ({ message }) => capitalise(message),
        }}
      />
    </Card>
  )
}

export function Actions({ plan: { recipes, loginUrl }, summary }: Outcome): VNode {
  const filters = useLocalFilters()
  const rows = useMemo(
    () =>
      Object.entries(summary).flatMap(([kind, actions]) =>
        actions.map((action) => ({ ...action, kind: kind.slice(0, -1) })),
      ),
    [summary],
  )
  const totals = Object.entries(summary).map(([kind, actions]) => [capitalise(kind), tally(actions)])
  return (
    <>
      <Facts
        of={{
          ...Object.fromEntries(totals),
          "Hash recipe": recipes.length > 0 && <Codes of={recipes} />,
          "Login page":
            loginUrl && `Set LOGIN_URL to ${loginUrl} yourself: an import cannot change settings.`,
        }}
      />
      <div class="filters">
        <Search filters={filters} label="Search the changes" />
      </div>
      <PagedTable
        page={pageOf(rows, filters, ({ kind, name, outcome }) => `${outcome} ${kind} ${name}`)}
        filters={filters}
        empty={<Empty icon="upload" title="The files hold nothing to import" />}
        columns={{
          Name: ({ name }) => name,
          Kind: ({ kind }) => capitalise(kind),
          Outcome: ({ outcome }) => <Badge tone={TONES[outcome]}>{capitalise(outcome)}</Badge>,
          Details: ({ details }) => details.length > 0 && <Codes of={details} most={20} />,
        }}
      />
    </>
  )
}

function tally(actions: Action[]): string {
  const amounts = Object.keys(TONES).map(
    (outcome) => [actions.filter((action) => action.outcome === outcome).length, outcome] as const,
  )
  return amounts
    .flatMap(([amount, outcome]) => (amount ? `${amount.toLocaleString()} ${outcome}` : []))
    .join(", ")
}
