import { useEffect } from "preact/hooks"
import { api } from "../api/calls.ts"
import type { Inputs, Item, ListRoute, Page } from "../api/routes.ts"
import type { Query } from "../page.ts"
import type { Filters } from "./use-filters.ts"
import { type Load, useLoad } from "./use-load.ts"

export interface List<Row> extends Load<Page<Row>> {
  filters: Filters
}

/** One page of a list route. The server searches and pages, so the size of the table does not matter. */
export function useList<Called extends ListRoute>(
  route: Called,
  filters: Filters,
  ...[fixed]: Inputs<Called>
): List<Item<Called>> {
  const input = { ...fixed, query: { ...filters.values, ...(fixed as { query?: Query })?.query } }
  const load = useLoad(
    () => api(route, ...([input] as Inputs<Called>)) as Promise<Page<Item<Called>>>,
    [route, input],
  )

  // Deleting the only row of the last page leaves the reader past the end.
  useEffect(() => {
    const { items, total = 0, size = 1, page = 1 } = load.data ?? {}
    if (items?.length === 0 && page > 1) filters.set({ page: Math.ceil(total / size) })
  }, [load.data])

  return { ...load, filters }
}

/** Searches and pages a list that is already here. */
export function pageOf<Row>(
  all: Row[],
  { values }: Filters,
  textOf: (item: Row) => string,
  size = 15,
): Page<Row> {
  const sought = String(values.q ?? "").toLowerCase()
  const found = sought ? all.filter((item) => textOf(item).toLowerCase().includes(sought)) : all
  const page = Math.max(1, Math.min(Number(values.page) || 1, Math.ceil(found.length / size)))
  return { items: found.slice((page - 1) * size, page * size), total: found.length, page, size }
}
