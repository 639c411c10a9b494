import type { VNode } from "preact"
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks"
import type { Rule } from "../../../generated/api.ts"
import { api, hasCode } from "../../api/calls.ts"
import type { Directory, FieldProblem } from "../../api/routes.ts"
import { useLoad } from "../../hooks/use-load.ts"
import { useSettled } from "../../hooks/use-settled.ts"
import { FACTS } from "../../page.ts"
import { place } from "../../places.tsx"
import { Button } from "../../ui/button.tsx"
import { Card, Screen } from "../../ui/layout.tsx"
import { SaveBar } from "../../ui/save-bar.tsx"
import { Empty, Loaded, Notice } from "../../ui/states.tsx"
import { Table } from "../../ui/table.tsx"
import { toast } from "../../ui/toast.tsx"
import { Badge, Codes } from "../../ui/values.tsx"
import { useViewer } from "../../viewer.ts"
import { exchangeRules, type Line, type StoredRules, toLine, toRule } from "./draft.ts"
import { type Faults, RuleRow } from "./rule-row.tsx"
import { findShadows } from "./shadows.ts"

export function Rules(): VNode {
  const load = useLoad(() => Promise.all([exchangeRules(), api("GET /admin/routes")]))
  return (
    <Screen title="Rules" about="The first rule that matches a request decides it. No match means denied.">
      <Loaded load={load}>
        {([stored, directory]) => (
          <Editor
            key={stored.revision}
            stored={stored}
            directory={directory}
            onSaved={(saved) => load.set([saved, directory])}
            onDiscard={load.reload}
          />
        )}
      </Loaded>
    </Screen>
  )
}

interface EditorProps {
  stored: StoredRules
  directory: Directory
  onSaved(stored: StoredRules): void
  onDiscard(): void
}

function Editor({ stored, directory: { rulesInCode, filters }, onSaved, onDiscard }: EditorProps): VNode {
  const { can } = useViewer()
  const mayEdit = can("sys:rule:update")
  const original = useMemo(() => stored.rules.map(toLine), [])
  const [lines, setLines] = useState(original)
  const rules = lines.map(toRule)
  const isEdited = JSON.stringify(rules) !== JSON.stringify(original.map(toRule))

  const settled = useSettled(lines)
  const check = useLoad(() => checkLines(settled), [settled])
  const shadows = useMemo(
    () => findShadows([...settled.map(toRule), ...rulesInCode], { caseSensitive: FACTS.caseSensitivePaths }),
    [settled],
  )
  const warningsAt = (place: string): string[] =>
    check.data?.warnings.filter(({ path }) => path.startsWith(place)).map(({ message }) => message) ?? []
  const isInPlace = (position: number): boolean => settled[position]?.id === lines[position]?.id

  // Moving an element takes the keyboard's focus from it.
  const toFocus = useRef<() => HTMLElement | null>(() => null)
  useLayoutEffect(() => {
    toFocus.current()?.focus()
    toFocus.current = () => null
  }, [lines])

  function add(): void {
    const line = toLine({ pattern: "", chain: "authc" })
    toFocus.current = () => document.querySelector(`#rule-${line.id} [name=pattern]`)
    setLines([...lines, line])
  }

  function move(line: Line, to: number): void {
    const pressed = document.activeElement as HTMLElement | null
    toFocus.current = () => pressed
    setLines(lines.filter((other) => other !== line).toSpliced(to, 0, line))
  }

  async function save(): Promise<void> {
    onSaved(await exchangeRules({ ...stored, rules }))
    toast("Rules saved")
  }

  function discard(): void {
    setLines(original)
    onDiscard()
  }

  return (
    <>
      <Card
        title="Stored rules"
        actions={
          mayEdit && (
            <Button icon="plus" onClick={add}>
              Add rule
            </Button>
          )
        }
      >
        {lines.length === 0 ? (
          <Empty icon="rules" title="No stored rules" />
        ) : (
          <ol class="rules">
            {lines.map((line, position) => (
              <RuleRow
                key={line.id}
                {...{ line, position, mayEdit }}
                isLast={position === lines.length - 1}
                faults={check.data?.faults.get(line.id)}
                warnings={isInPlace(position) ? warningsAt(`rules.${position}.`) : undefined}
                shadowedBy={isInPlace(position) ? shadows[position] : undefined}
                onEdit={(edited) => setLines(lines.with(position, edited))}
                onMove={(by) => move(line, position + by)}
                onRemove={() => setLines(lines.toSpliced(position, 1))}
              />
            ))}
          </ol>
        )}
        {check.error && <Notice tone="warn">The rules could not be checked. {check.error.message}</Notice>}
        <details>
          <summary>Patterns and filters</summary>
          <p class="muted">
            In a pattern, <code>?</code> is one character, <code>*</code> any part of a segment and{" "}
            <code>**</code> any number of segments. A parameter such as <code>:id</code> is one segment.
            Filters are separated by commas and take arguments in brackets.
          </p>
          <Codes of={filters} most={filters.length} />
        </details>
      </Card>
      {isEdited && <SaveBar summary="Unsaved changes to the rules" onSave={save} onDiscard={discard} />}
      {rulesInCode.length > 0 && (
        <InCode
          rules={rulesInCode}
          shadows={shadows.slice(settled.length)}
          warnings={warningsAt("rulesInCode.")}
        />
      )}
      {place("rulesPanel", { draft: isEdited ? rules : undefined })}
    </>
  )
}

/** Has the server, which knows the app's own filters, check the rules. Gives the faults by line id. */
async function checkLines(lines: Line[]): Promise<{ faults: Map<number, Faults>; warnings: FieldProblem[] }> {
  const { problems, warnings } = await api("POST /admin/rules/check", {
    body: { rules: lines.map(toRule) },
  }).catch((error: unknown) => {
    if (!hasCode(error, "invalid_request")) throw error
    return { problems: error.fields, warnings: [] }
  })
  const faults = new Map<number, Faults>()
  for (const { path, message } of problems) {
    const [, position, part = ""] = path.split(".")
    const line = lines[Number(position)]
    if (!line) throw new Error(`${path} ${message}.`)
    faults.set(line.id, { ...faults.get(line.id), [part]: message })
  }
  return { faults, warnings }
}

function InCode({
  rules,
  shadows,
  warnings,
}: {
  rules: Rule[]
  shadows: number[]
  warnings: string[]
}): VNode {
  return (
    <Card title="Rules in code" about="Given by the app, and tried after the stored ones.">
      <Table
        rows={rules.map((rule, position) => ({ ...rule, isShadowed: shadows[position] !== -1 }))}
        columns={{
          Pattern: ({ pattern, isShadowed }) => (
            <span class="chips">
              <code>{pattern}</code>
              {isShadowed && <Badge tone="warn">Never reached</Badge>}
            </span>
          ),
          Methods: ({ methods }) => methods?.join(", ") ?? "Any",
          Filters: ({ chain }) => <code>{chain}</code>,
        }}
      />
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
    </Card>
  )
}
