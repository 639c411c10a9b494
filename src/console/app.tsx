import type { VNode } from "preact"
import { useLayoutEffect, useMemo, useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { api, endsSession, publicApi } from "./api/calls.ts"
import { client, handlers, knowsTokenAge } from "./api/connection.ts"
import type { Info, Me } from "./api/routes.ts"
import { Frame } from "./frame.tsx"
import { useLoad } from "./hooks/use-load.ts"
import { FACTS, HOME, withFragment } from "./page.ts"
import { ConfirmIdentity } from "./screens/entry/confirm-identity.tsx"
import { MustChangePassword } from "./screens/entry/must-change-password.tsx"
import { MustEnrol } from "./screens/entry/must-enrol.tsx"
import { Return } from "./screens/entry/return.tsx"
import { Setup } from "./screens/entry/setup.tsx"
import { SignIn } from "./screens/entry/sign-in.tsx"
import { openScreens } from "./screens/index.tsx"
import { Loaded } from "./ui/states.tsx"
import { InfoContext, toViewer, useInfo, ViewerContext } from "./viewer.ts"

export function App({ token }: { token: string }): VNode {
  const { path, query } = useLocation()
  const info = useLoad(() => loadInfo(query.next))
  const Open = openScreens()[path.slice(HOME.length)]
  return (
    <Loaded load={info}>
      {(known) => (
        <InfoContext.Provider value={known}>
          {Open ? <Open token={token} /> : known.needsSetup ? <Setup token={token} /> : <Gate />}
        </InfoContext.Provider>
      )}
    </Loaded>
  )
}

/** Asks for whatever stands between the visitor and the address they opened, which stays in the bar. */
function Gate(): VNode {
  const { next } = useInfo()
  const isLoginPage = useLocation().path === `${HOME}/login`
  const [ending, setEnding] = useState<Error | undefined>(undefined)
  const me = useLoad(() => resumeSession(next !== null))
  const viewer = useMemo(
    () => me.data && toViewer(me.data, async () => me.set(await api("GET /me"))),
    [me.data],
  )

  useLayoutEffect(() => {
    if (!viewer) return
    handlers.onEnd = setEnding
    return () => {
      handlers.onEnd = undefined
    }
  }, [viewer])

  function choose(): VNode {
    if (!viewer) return <SignIn />
    const { username } = viewer.user
    if (ending) return <SignIn username={username} notice={ending.message} />
    const hasDuty = viewer.mustChangePassword || viewer.mustEnrol
    if (isLoginPage && !hasDuty && (next || !viewer.remembered)) return <Return username={username} />
    if (viewer.remembered) return <SignIn username={username} notice="Confirm that it is you to continue." />
    if (viewer.mustChangePassword) return <MustChangePassword />
    return (
      <ViewerContext.Provider value={viewer}>
        {viewer.mustEnrol ? <MustEnrol /> : <Frame />}
        <ConfirmIdentity />
      </ViewerContext.Provider>
    )
  }
  return <Loaded load={me}>{choose}</Loaded>
}

async function loadInfo(next: string | undefined): Promise<Info> {
  const info = await publicApi("GET /info", { query: { next } })
  return { ...info, next: withFragment(info.next) }
}

async function resumeSession(needsFreshToken: boolean): Promise<Me | null> {
  if (!FACTS.hasCookie) return null
  try {
    if ((needsFreshToken || !knowsTokenAge()) && !(await client.refresh())) return null
    return await api("GET /me")
  } catch (error) {
    if (endsSession(error)) return null
    throw error
  }
}
