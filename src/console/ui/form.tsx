import { type ComponentChildren, createContext, type VNode } from "preact"
import { useContext, useId, useState } from "preact/hooks"
import type { FieldProblem } from "../api/routes.ts"
import { capitalise } from "../format.ts"
import { Notice } from "./states.tsx"

/** Each field's text, by name. A checkbox is there only when ticked. */
export type Values = Record<string, string>

export interface FormProps {
  /** What it throws is shown: beside the fields it names, or else above the buttons. */
  onSubmit(values: Values, form: HTMLFormElement): unknown
  /** The button's text. Without it the form has no button. */
  submit?: string | false
  danger?: boolean
  /** More buttons. */
  actions?: ComponentChildren
  class?: string
  children?: ComponentChildren
}

const Problems = createContext<FieldProblem[]>([])

/** A problem with an item of a list, such as `permissions.2`, belongs to the list's field. */
const fieldOf = ({ path }: FieldProblem): string => path.replace(/\.\d+$/, "")

export function Form({ onSubmit, submit, danger, actions, children, ...rest }: FormProps): VNode {
  const [isBusy, setBusy] = useState(false)
  const [failure, setFailure] = useState<{ message?: string; fields?: FieldProblem[] }>({})

  async function run(form: HTMLFormElement): Promise<void> {
    setBusy(true)
    setFailure({})
    try {
      await onSubmit(Object.fromEntries(new FormData(form)) as Values, form)
    } catch (error) {
      const fields = (error as { fields?: FieldProblem[] }).fields ?? []
      const inputs = fields.map((problem) =>
        form.querySelector<HTMLElement>(`.field [name="${CSS.escape(fieldOf(problem))}"]`),
      )
      const isShownInPlace = inputs.length > 0 && inputs.every(Boolean)
      setFailure({ fields, message: isShownInPlace ? undefined : (error as Error).message })
      inputs[0]?.focus()
    }
    setBusy(false)
  }

  return (
    <form
      class={`form ${rest.class ?? ""}`}
      onSubmit={(event) => {
        event.preventDefault()
        if (!isBusy) run(event.currentTarget)
      }}
    >
      <Problems.Provider value={failure.fields ?? []}>{children}</Problems.Provider>
      {failure.message && <Notice tone="bad">{failure.message}</Notice>}
      {(submit || actions) && (
        <div class="actions">
          {submit && (
            <button type="submit" class={`button primary ${danger ? "danger" : ""}`} aria-busy={isBusy}>
              {submit}
            </button>
          )}
          {actions}
        </div>
      )}
    </form>
  )
}

interface FieldProps {
  label: string
  name: string
  hint?: ComponentChildren
  initial?: string | number | null
  type?: "email" | "password" | "file"
  /** Makes it a menu: each choice's text, by value. */
  options?: Record<string, string>
  /** Makes it a text area. */
  rows?: number
  /** Set in the typeface of code. */
  code?: boolean
  required?: boolean
  multiple?: boolean
  autocomplete?: string
  placeholder?: string
}

export function Field({ label, hint, initial, options, rows, code, type, ...attributes }: FieldProps): VNode {
  const id = useId()
  const problem = useContext(Problems).find((other) => fieldOf(other) === attributes.name)?.message
  const shared = {
    id,
    class: code ? "code" : undefined,
    autocomplete: "off",
    "aria-invalid": Boolean(problem),
    "aria-describedby": problem || hint ? `${id}-note` : undefined,
    ...attributes,
  }
  const text = {
    ...shared,
    defaultValue: String(initial ?? ""),
    spellcheck: false,
    autocapitalize: "off" as const,
  }
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {options ? (
        <select {...shared}>
          {Object.entries(options).map(([value, choice]) => (
            <option key={value} value={value} ref={preselect(value === initial)}>
              {choice}
            </option>
          ))}
        </select>
      ) : rows ? (
        <textarea rows={rows} {...text} />
      ) : (
        <input type={type as "text"} {...text} />
      )}
      {(problem || hint) && (
        <p id={`${id}-note`} class={problem ? "problem" : "hint"} role={problem ? "alert" : undefined}>
          {problem ? capitalise(problem) : hint}
        </p>
      )}
    </div>
  )
}

/** Sets the default and not the state, which each render would force back. */
function preselect(isInitial: boolean): (option: HTMLOptionElement | null) => void {
  return (option) => {
    option?.toggleAttribute("selected", isInitial)
  }
}

interface ChoiceProps {
  label: string
  name: string
  hint?: string
  initial?: boolean
}

export function Choice({ label, hint, initial, ...attributes }: ChoiceProps): VNode {
  return (
    <label class="choice">
      <input type="checkbox" defaultChecked={initial} {...attributes} />
      <span>
        {label}
        {hint && <span class="hint">{hint}</span>}
      </span>
    </label>
  )
}

export function NewPassword({ label = "New password", name = "newPassword" }): VNode {
  const hint = "At least 8 characters, and not a common password."
  return <Field label={label} name={name} type="password" autocomplete="new-password" hint={hint} required />
}

export function CurrentPassword({ label = "Password", name = "password" }): VNode {
  return <Field label={label} name={name} type="password" autocomplete="current-password" required />
}

export function CurrentCode(): VNode {
  const hint = "Six digits from your authenticator app, or a recovery code."
  return <Field label="Code" name="code" hint={hint} autocomplete="one-time-code" code required />
}
