interface Events {
  addEventListener(type: string, listener: () => void): void
  removeEventListener(type: string, listener: () => void): void
}

interface Page extends Events {
  document?: Events & { visibilityState: string }
  BroadcastChannel?: new (name: string) => Events & { postMessage(message: null): void; close(): void }
}

export interface PageHandlers {
  /** The user has come back to the tab, or the network has. */
  onReturn(): void
  /** Someone has signed in or out in another tab. */
  onNews(): void
}

export interface PageWatch {
  tellOtherTabs(): void
  stop(): void
}

/** Undefined where there is no page, as in React Native. */
export function watchPage({ onReturn, onNews }: PageHandlers): PageWatch | undefined {
  const page = globalThis as unknown as Page
  const { document, BroadcastChannel } = page
  if (!document) return undefined

  // The message is empty: each tab asks the service, so none has to be believed.
  const channel = BroadcastChannel && new BroadcastChannel("portcullis:session")
  channel?.addEventListener("message", () => onNews())

  const ifVisible = (): void => {
    if (document.visibilityState !== "hidden") onReturn()
  }
  const listen = (method: keyof Events): void => {
    document[method]("visibilitychange", ifVisible)
    page[method]("focus", ifVisible)
    page[method]("online", ifVisible)
  }
  listen("addEventListener")

  return {
    tellOtherTabs: () => channel?.postMessage(null),
    stop() {
      listen("removeEventListener")
      channel?.close()
    },
  }
}
