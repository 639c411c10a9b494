import type { FunctionComponent, VNode } from "preact"
import { useMemo } from "preact/hooks"
import { contributed, type EntryFormProps } from "../../places.tsx"
import { Form, type FormProps } from "../../ui/form.tsx"

/** A form that a stranger can send, inside whatever checks the features put round it. */
export function EntryForm({ action, ...props }: EntryFormProps): VNode {
  const Wrapped = useMemo(
    () =>
      contributed("entryForm").reduce<FunctionComponent<FormProps>>(
        (Inner, Wrapper) => (given) => <Wrapper {...given} action={action} Form={Inner} />,
        Form,
      ),
    [action],
  )
  return <Wrapped {...props} />
}
