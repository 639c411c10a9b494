import type { VNode } from "preact"
import { useState } from "preact/hooks"
import { api } from "../api/calls.ts"
import { count } from "../format.ts"
import { useLocalFilters } from "../hooks/use-filters.ts"
import { useLoad } from "../hooks/use-load.ts"
import { useViewer } from "../viewer.ts"
import { Loaded } from "./states.tsx"
import { Search } from "./table.tsx"

const OFFERED = 12

interface RolePickerProps {
  legend: string
  initial?: string[]
  /** A role not to offer. */
  except?: string
}

/** Ticks roles from among any number of them. `pickedRoles` reads the result from the form. */
export function RolePicker({ legend, initial = [], except }: RolePickerProps): VNode {
  const { can, mayAssign } = useViewer()
  const [picked, setPicked] = useState(initial)
  const filters = useLocalFilters()
  const sought = String(filters.values.q ?? "").trim()

  const found = useLoad(async () => {
    // Someone who may assign a role but not list them types its whole name.
    if (!can("sys:role:list")) return { names: sought ? [sought] : [], more: 0 }
    const { items, total } = await api("GET /admin/roles", { query: { q: sought, size: OFFERED } })
    return { names: items.map(({ name }) => name), more: total - items.length }
  }, [sought])

  function toggle(name: string): void {
    setPicked(picked.includes(name) ? picked.filter((other) => other !== name) : [...picked, name])
  }

  return (
    <fieldset class="picker">
      <legend>{legend}</legend>
      <input type="hidden" name="pickedRoles" value={JSON.stringify(picked)} />
      <Search filters={filters} label="Find a role" />
      <Loaded load={found}>
        {({ names, more }) => {
          const offered = names.filter((name) => name !== except && mayAssign(name))
          const shown = [...new Set([...initial, ...offered, ...picked])]
          return (
            <div class="chips">
              {shown.map((name) => (
                <label key={name} class="chip">
                  <input
                    type="checkbox"
                    checked={picked.includes(name)}
                    disabled={!mayAssign(name)}
                    onChange={() => toggle(name)}
                  />
                  {name}
                </label>
              ))}
              {shown.length === 0 && <span class="hint">No role found that you may assign.</span>}
              {more > 0 && <span class="hint">Search to reach {count(more, "more role")}.</span>}
            </div>
          )
        }}
      </Loaded>
    </fieldset>
  )
}

export function pickedRoles(values: Record<string, string>): string[] {
  return JSON.parse(values.pickedRoles ?? "[]")
}
