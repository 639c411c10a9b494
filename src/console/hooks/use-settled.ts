import { useEffect, useState } from "preact/hooks"

const PAUSE_MS = 250

/** The value as it stood when it last stopped changing, so that typing does not send a request for each key. */
export function useSettled<Value>(value: Value): Value {
  const [settled, setSettled] = useState(value)
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), PAUSE_MS)
    return () => clearTimeout(timer)
  }, [value])
  return settled
}
