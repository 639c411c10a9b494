import { useEffect, useState } from "preact/hooks"

export interface Load<Data> {
  /** The latest result. It stays while the next is on its way, so that lists do not flicker. */
  data?: Data
  error?: Error
  isBusy: boolean
  reload(): void
  /** Shows what a write answered with, in place of reading it again. */
  set(data: Data): void
}

/** Runs `load` now and whenever `inputs` change. An answer that a later one overtook is dropped. */
export function useLoad<Data>(load: () => Promise<Data>, inputs: unknown[] = []): Load<Data> {
  const [attempt, setAttempt] = useState(0)
  const [state, setState] = useState<{ data?: Data; error?: Error; key?: string }>({})
  const key = JSON.stringify([attempt, inputs])

  useEffect(() => {
    let isLatest = true
    load().then(
      (data) => isLatest && setState({ data, key }),
      (error) => isLatest && setState({ error, key }),
    )
    return () => {
      isLatest = false
    }
  }, [key])

  const isBusy = state.key !== key
  return {
    data: state.data,
    error: isBusy ? undefined : state.error,
    isBusy,
    reload: () => setAttempt((last) => last + 1),
    set: (data) => setState((last) => ({ data, key: last.key })),
  }
}
