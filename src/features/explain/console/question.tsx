import type { VNode } from "preact"
import { Field, type Input, type Values } from "../../../console/kit.ts"

const METHODS = Object.fromEntries(
  ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"].map((method) => [method, method]),
)

export function UserField({ initial }: { initial?: string }): VNode {
  return <Field label="Username" name="username" initial={initial} placeholder="Empty for a guest" />
}

export function RequestFields({ initial = {} }: { initial?: Values }): VNode {
  return (
    <div class="fields">
      <UserField initial={initial.username} />
      <Field label="Method" name="method" options={METHODS} initial={initial.method} />
      <Field label="Path" name="path" initial={initial.path} placeholder="/orders/42" code required />
      <Field label="IP address" name="address" initial={initial.address} placeholder="Optional" />
    </div>
  )
}

export function requestIn({ username, method, path, address }: Values): Input<"POST /admin/explain">["body"] {
  return { username: username || undefined, method, path, address: address || undefined }
}
