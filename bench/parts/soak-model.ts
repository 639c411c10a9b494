// What each token should be answered with, from the writes that the soak has made and nothing else.

/** One write, and the status that a token gets from then on. */
interface Change {
  status: number
  sentAt: number
  /** Infinity until the write is acknowledged. */
  acknowledgedAt: number
  isolate: string
}

export interface Session {
  readonly user: number
  accessToken: string
  refreshToken: string
  isEnded: boolean
  readonly history: Change[]
}

export interface World {
  /** By user. */
  readonly sessions: Session[]
  readonly lockedUsers: Set<number>
  readonly usersWithoutRole: Set<number>
  readonly emptiedRoles: Set<number>
}

export const ROLES = 20
export const BOUND_MS = 5000
/** The isolate's clock counts whole milliseconds, and is not the generator's. */
const CLOCK_SLACK_MS = 5

function statusFor(world: World, { user, isEnded }: Session): number {
  if (world.lockedUsers.has(user)) return 403
  if (isEnded) return 401
  return world.usersWithoutRole.has(user) || world.emptiedRoles.has(user % ROLES) ? 403 : 200
}

export function addSession(
  world: World,
  user: number,
  { accessToken, refreshToken }: Pick<Session, "accessToken" | "refreshToken">,
): void {
  const session: Session = { user, accessToken, refreshToken, isEnded: false, history: [] }
  world.sessions[user] = session
  session.history.push({ status: statusFor(world, session), sentAt: 0, acknowledgedAt: 0, isolate: "" })
}

/** Notes what the world, already edited, now means for each session, then sends the write that makes it so. */
export async function recording(world: World, isolate: string, write: () => Promise<unknown>): Promise<void> {
  const sentAt = performance.now()
  const changes = world.sessions.flatMap((session) => {
    const status = statusFor(world, session)
    if (status === session.history.at(-1)?.status) return []
    const change = { status, sentAt, acknowledgedAt: Number.POSITIVE_INFINITY, isolate }
    session.history.push(change)
    return change
  })
  await write()
  for (const change of changes) change.acknowledgedAt = performance.now()
}

/**
 * How long before the request this answer had been superseded: 0 if it was current, and undefined if it is wrong.
 * An answer may lag by the revocation delay, but not at all in the isolate that made the change.
 */
export function stalenessMs(
  session: Session,
  isolate: string,
  status: number,
  sentAt: number,
): number | undefined {
  let staleMs = 0
  for (let position = session.history.length - 1; position >= 0; position--) {
    const change = session.history[position] as Change
    if (change.status === status) return staleMs
    staleMs = Math.max(0, sentAt - change.acknowledgedAt)
    if (staleMs > (change.isolate === isolate ? 0 : BOUND_MS + CLOCK_SLACK_MS)) return undefined
  }
  return undefined
}
