import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { api, Card, Form, type Rule, useViewer, type Values } from "../../../console/kit.ts"
import { RequestFields, requestIn } from "./question.tsx"
import { type Explanation, Verdict } from "./verdict.tsx"

export function TryRequest({ draft }: { draft?: Rule[] }): VNode | null {
  const { can } = useViewer()
  const [last, setLast] = useState<{ answer: Explanation; under: string } | undefined>(undefined)
  // An answer says nothing about rules that were edited after it.
  const under = JSON.stringify(draft ?? null)

  async function ask(values: Values): Promise<void> {
    setLast(undefined)
    setLast({
      answer: await api("POST /admin/explain", { body: { ...requestIn(values), rules: draft } }),
      under,
    })
  }

  if (!can("sys:user:list")) return null
  return (
    <Card
      title="Try a request"
      about={`Against the ${draft ? "unsaved rules above" : "rules in force"}. Nothing is sent to the app.`}
    >
      <Form submit="Try" onSubmit={ask}>
        <RequestFields />
      </Form>
      {last?.under === under && <Verdict of={last.answer} />}
    </Card>
  )
}
