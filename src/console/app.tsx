import type { VNode } from "preact"
import { useLayoutEffect, useMemo, useState } from "preact/hooks"
import { useLocation } from "preact-iso/router"
import { api, publicApi } from "./api/client.ts"
import { type ApiError, endsSession, renew, session } from "./api/transport.ts"
import type { Info, Me } from "./api/types.ts"
import { Frame } from "./frame.tsx"
import { useLoad } from "./hooks/use-load.ts"
import { FACTS, HOME, withFragment } from "./page.ts"
import { ForgotPassword } from "./screens/entry/forgot-password.tsx"
import { MustEnrol } from "./screens/entry/must-enrol.tsx"
import { Register } from "./screens/entry/register.tsx"
import { ResetPassword } from "./screens/entry/reset-password.tsx"
import { Return } from "./screens/entry/return.tsx"
import { Setup } from "./screens/entry/setup.tsx"
import { SignIn } from "./screens/entry/sign-in.tsx"
import { VerifyEmail } from "./screens/entry/verify-email.tsx"
import { Loaded } from "./ui/states.tsx"
import { InfoContext, toViewer, useInfo, ViewerContext } from "./viewer.ts"

/** The screens that need no session. */
const OPEN_SCREENS: Record<string, (props: { token: string }) => VNode> = {
  "/setup": Setup,
  "/register": Register,
  "/forgot": ForgotPassword,
  "/reset": ResetPassword,
  "/verify": VerifyEmail,
}

export function App({ token }: { token: string }): VNode {
  const { path, query } = useLocation()
  const info = useLoad(() => loadInfo(query.next))
  const Open = OPEN_SCREENS[path.slice(HOME.length)]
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
  const [ending, setEnding] = useState<ApiError | undefined>(undefined)
  const me = useLoad(() => resumeSession(next !== null))
  const viewer = useMemo(
    () => me.data && toViewer(me.data, async () => me.set(await api.get("/me"))),
    [me.data],
  )

  useLayoutEffect(() => {
    if (!viewer) return
    const end = (event: Event): void => setEnding((event as CustomEvent<ApiError>).detail)
    session.addEventListener("ended", end)
    return () => session.removeEventListener("ended", end)
  }, [viewer])

  function choose(): VNode {
    if (!viewer) return <SignIn />
    const { username } = viewer.user
    if (ending) return <SignIn username={username} notice={ending.message} />
    if (isLoginPage && !viewer.mustEnrol && (next || !viewer.remembered))
      return <Return username={username} />
    if (viewer.remembered) return <SignIn username={username} notice="Confirm that it is you to continue." />
    return (
      <ViewerContext.Provider value={viewer}>
        {viewer.mustEnrol ? <MustEnrol /> : <Frame />}
      </ViewerContext.Provider>
    )
  }
  return <Loaded load={me}>{choose}</Loaded>
}

async function loadInfo(next: string | undefined): Promise<Info> {
  const info = await publicApi.get<Info>("/info", { next })
  return { ...info, next: withFragment(info.next) }
}

async function resumeSession(needsFreshToken: boolean): Promise<Me | null> {
  if (!FACTS.hasCookie) return null
  try {
    if (needsFreshToken) await renew()
    return await api.get<Me>("/me")
  } catch (error) {
    if (endsSession(error)) return null
    throw error
  }
}
