import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { api } from "../../api/client.ts"
import type { Explanation, Rule } from "../../api/types.ts"
import { Form, type Values } from "../../ui/form.tsx"
import { Card } from "../../ui/layout.tsx"
import { RequestFields, requestIn } from "../explain/question.tsx"
import { Verdict } from "../explain/verdict.tsx"

export function TryRequest({ draft }: { draft?: Rule[] }): VNode {
  const [last, setLast] = useState<{ answer: Explanation; under: string } | undefined>(undefined)
  // An answer says nothing about rules that were edited after it.
  const under = JSON.stringify(draft ?? null)

  async function ask(values: Values): Promise<void> {
    setLast(undefined)
    setLast({ answer: await api.post("/admin/explain", { ...requestIn(values), rules: draft }), under })
  }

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
