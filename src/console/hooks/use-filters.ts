import { useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { type Query, withQuery } from "../page.ts"

/** What a list is narrowed by, its page included. Changing anything else goes back to the first page. */
export interface Filters {
  values: Query
  set(changes: Query): void
}

const FIRST_PAGE = { page: undefined, cursor: undefined }

/** Kept in the address, so that a view can be bookmarked and the back button returns to it. */
export function useAddressFilters(): Filters {
  const { path, query, route } = useLocation()
  return {
    values: query,
    set(changes) {
      const current = Object.fromEntries(new URLSearchParams(location.search))
      route(withQuery(path, { ...current, ...FIRST_PAGE, ...changes }), !changes.cursor)
    },
  }
}

/** For a list that is only one part of its screen. */
export function useLocalFilters(): Filters {
  const [values, setValues] = useState<Query>({})
  return { values, set: (changes) => setValues((last) => ({ ...last, ...FIRST_PAGE, ...changes })) }
}
