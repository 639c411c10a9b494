import {
  createContext,
  createElement,
  type ReactElement,
  type ReactNode,
  useContext,
  useMemo,
  useSyncExternalStore,
} from "react"
import { checksFor } from "../client/checks.ts"
import type { Checks, Client, Me, User } from "../client/types.ts"
import { storeOf, UNKNOWN } from "./store.ts"

type State =
  | { status: "loading"; me: null; user: null; error: null }
  | { status: "error"; me: null; user: null; error: Error }
  | { status: "signedOut"; me: null; user: null; error: Error | null }
  | { status: "signedIn"; me: Me; user: User; error: Error | null }

interface Actions {
  client: Client
  /** Asks the service again. It never rejects: a failure shows in `error`. */
  reload(): Promise<void>
}

/** The status is `error` only while nothing is known. A later failure sets `error` and keeps the rest. */
export type Session = State & Actions & Checks

export interface PortcullisProviderProps {
  /** Make it once, outside any component. */
  client: Client
  /** For server rendering: the answer of `/auth/me`, or null for a guest. It stands until the client has loaded. */
  initialMe?: Me | null
  children?: ReactNode
}

const SessionContext = createContext<Session | null>(null)

/**
 * Loads the session once for all the components below it, and keeps it up to date.
 *
 * @example
 * const client = createClient({ cookie: true })
 * root.render(<PortcullisProvider client={client}><App /></PortcullisProvider>)
 */
export function PortcullisProvider({ client, initialMe, children }: PortcullisProviderProps): ReactElement {
  if (!client) throw new TypeError("<PortcullisProvider> needs a client, made by createClient().")
  const { subscribe, read, reload } = storeOf(client)
  // A server shares its client between visitors, so what that client knows is never rendered there.
  const { me = initialMe, error } = useSyncExternalStore(subscribe, read, () => UNKNOWN)
  const checks = useMemo(() => checksFor(me ?? null), [me])
  const value = useMemo(
    () => ({ ...stateOf(me, error), ...checks, client, reload }),
    [me, error, checks, client, reload],
  )
  return createElement(SessionContext.Provider, { value }, children)
}

/**
 * Who is signed in.
 *
 * @example
 * const { status, user } = useSession()
 * return status === "signedIn" ? <p>Hello, {user.username}</p> : null
 */
export function useSession(): Session {
  const session = useContext(SessionContext)
  if (!session) throw new Error("useSession, useCan and <Can> need a <PortcullisProvider> above them.")
  return session
}

function stateOf(me: Me | null | undefined, error: Error | null): State {
  if (me) return { status: "signedIn", me, user: me.user, error }
  const nobody = { me: null, user: null }
  if (me === null) return { status: "signedOut", ...nobody, error }
  return error ? { status: "error", ...nobody, error } : { status: "loading", ...nobody, error }
}
