import { once } from "node:events"
import type { Rig } from "./rig.ts"

/** Options for `startRig` that open the inspector on a free loopback port. */
export const WITH_INSPECTOR = { inspectorPort: 0 }

export interface Inspector extends Disposable {
  call<Result>(method: string, params?: object): Promise<Result>
  /** What the isolate keeps after a full collection: its heap, and the typed arrays that lie outside it. */
  liveBytes(): Promise<number>
}

export async function inspect(rig: Rig, worker: string): Promise<Inspector> {
  const socket = new WebSocket(new URL(`/core:user:${worker}`, await rig.miniflare.getInspectorURL()).href)
  await once(socket, "open", { signal: AbortSignal.timeout(30_000) })
  const waiting = new Map<number, PromiseWithResolvers<unknown>>()
  socket.onmessage = ({ data }) => {
    const { id, result, error } = JSON.parse(data)
    if (error) waiting.get(id)?.reject(new Error(`Inspector: ${error.message}`))
    else waiting.get(id)?.resolve(result)
  }
  socket.onclose = () => {
    for (const { reject } of waiting.values()) reject(new Error("The inspector closed its connection."))
  }

  function call<Result>(method: string, params: object = {}): Promise<Result> {
    const id = waiting.size + 1
    const answer = Promise.withResolvers<unknown>()
    waiting.set(id, answer)
    socket.send(JSON.stringify({ id, method, params }))
    return answer.promise as Promise<Result>
  }

  return {
    call,
    async liveBytes() {
      // workerd never answers HeapProfiler.collectGarbage. Taking a snapshot collects too.
      await call("HeapProfiler.takeHeapSnapshot")
      const usage = await call<{ usedSize: number; backingStorageSize: number }>("Runtime.getHeapUsage")
      await call("HeapProfiler.disable")
      return usage.usedSize + usage.backingStorageSize
    },
    [Symbol.dispose]: () => socket.close(),
  }
}
