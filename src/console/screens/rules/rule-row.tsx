import type { VNode } from "preact"
import { SHIRO_LIMITS } from "../../../shiro/index.ts"
import { capitalise } from "../../format.ts"
import { Button } from "../../ui/button.tsx"
import type { Line } from "./draft.ts"

const PARTS = [
  { part: "methods", label: "Methods", placeholder: "Any method", maxLength: 200 },
  { part: "pattern", label: "Pattern", placeholder: "/path/**", maxLength: SHIRO_LIMITS.patternLength },
  { part: "chain", label: "Filters", placeholder: "authc, perms[…]", maxLength: SHIRO_LIMITS.chainLength },
] as const

/** What is wrong with each part of a rule. */
export type Faults = Partial<Record<string, string>>

interface RuleRowProps {
  line: Line
  position: number
  isLast: boolean
  mayEdit: boolean
  faults?: Faults
  /** What can be saved, but is probably not meant. */
  warnings?: string[]
  /** The position of the rule that takes all its requests. */
  shadowedBy?: number
  onEdit(line: Line): void
  onMove(by: number): void
  onRemove(): void
}

export function RuleRow({
  line,
  position,
  isLast,
  mayEdit,
  faults = {},
  warnings = [],
  shadowedBy = -1,
  onEdit,
  onMove,
  onRemove,
}: RuleRowProps): VNode {
  const name = `rule ${position + 1}`
  const notes = `rule-${line.id}-notes`
  return (
    <li class="rule" id={`rule-${line.id}`}>
      <span class="position">{position + 1}</span>
      {PARTS.map(({ part, label, ...attributes }) => (
        <input
          key={part}
          class="code"
          name={part}
          value={line[part]}
          readOnly={!mayEdit}
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          aria-label={`${label} of ${name}`}
          aria-invalid={part in faults}
          aria-describedby={notes}
          onInput={(event) => onEdit({ ...line, [part]: event.currentTarget.value })}
          {...attributes}
        />
      ))}
      {mayEdit && (
        <span class="tools">
          <Button
            kind="quiet"
            icon="up"
            label={`Move ${name} up`}
            disabled={position === 0}
            onClick={() => onMove(-1)}
          />
          <Button
            kind="quiet"
            icon="down"
            label={`Move ${name} down`}
            disabled={isLast}
            onClick={() => onMove(1)}
          />
          <Button kind="quiet danger" icon="cross" label={`Remove ${name}`} onClick={onRemove} />
        </span>
      )}
      <div id={notes} class="notes" aria-live="polite">
        {PARTS.map(
          ({ part, label }) =>
            faults[part] && (
              <p key={part} class="problem">
                {label}: {capitalise(faults[part])}
              </p>
            ),
        )}
        {warnings.map((warning) => (
          <p key={warning} class="warning">
            {warning}
          </p>
        ))}
        {shadowedBy >= 0 && (
          <p class="warning">Never reached: rule {shadowedBy + 1} takes all its requests first.</p>
        )}
      </div>
    </li>
  )
}
