import type { VNode } from "preact"
import type { UserWithRoles as User } from "../../../generated/api.ts"
import { api } from "../../api/calls.ts"
import { differ } from "../../api/unchanged.ts"
import type { UserProps } from "../../places.tsx"
import { Button } from "../../ui/button.tsx"
import { openDialog } from "../../ui/dialog.tsx"
import { Field } from "../../ui/form.tsx"
import { Card, Facts } from "../../ui/layout.tsx"
import { refuseIfStale } from "./user-dialogs.tsx"

export function Metadata({ user, mayEdit, onChange }: UserProps): VNode {
  const fields = Object.entries(user.metadata).map(([name, value]) => [
    name,
    <code key={name}>{JSON.stringify(value)}</code>,
  ])
  return (
    <Card
      title="Metadata"
      about={fields.length === 0 && "The app keeps no fields of its own on this user."}
      actions={mayEdit && <Button onClick={() => edit(user, onChange)}>Change metadata</Button>}
    >
      {fields.length > 0 && <Facts of={Object.fromEntries(fields)} />}
    </Card>
  )
}

function edit(user: User, onDone: () => void): void {
  openDialog({
    title: `Metadata of ${user.username}`,
    submit: "Save",
    done: "Metadata saved",
    content: (
      <Field
        label="Fields"
        name="metadata"
        hint="A JSON object. The user can read all of it."
        initial={JSON.stringify(user.metadata, null, 2)}
        rows={10}
        code
      />
    ),
    async onSubmit(values) {
      const typed = parseObject(values.metadata || "{}")
      const names = new Set([...Object.keys(user.metadata), ...Object.keys(typed)])
      const changed = [...names].filter((name) => differ(typed[name], user.metadata[name]))
      const metadata = Object.fromEntries(changed.map((name) => [name, typed[name] ?? null]))
      const ifMatch = await refuseIfStale(user, ["metadata"], onDone)
      await api("PATCH /admin/users/{id}", { params: user, body: { metadata }, ifMatch }).then(onDone)
    },
  })
}

function parseObject(text: string): Record<string, unknown> {
  let message = "It must be an object, in curly brackets."
  try {
    const value = JSON.parse(text)
    if (typeof value === "object" && value !== null && !Array.isArray(value)) return value
  } catch (error) {
    message = `This is not JSON. ${(error as Error).message}`
  }
  throw Object.assign(new Error(message), { fields: [{ path: "metadata", message }] })
}
