import { endShown } from "./ending.ts"
import { passwordRefusal, passwordRefusals, typedPassword } from "./passwords.ts"
import { inCookies } from "./presenting.ts"
import { anyOfKind, anyUser } from "./targets.ts"
import { hold, issuedDuring, receiveTokens } from "./tokens.ts"

function signIn(world, { cookie = false, checksPassword = true, jar = [] }) {
  const user = anyUser(world)?.name
  if (!user) return
  const name = `session${world.nextNumber()}`
  const rememberMe = world.random.chance(0.4)
  const password = checksPassword ? typedPassword(world, user) : undefined
  const { text, headers, shown } = inCookies(...jar)
  const path = checksPassword ? "/auth/login" : "/sessions"
  const body = { username: user, password, cookie, rememberMe }

  function change(state, commit) {
    endShown(world, state, commit, shown)
    state.credentials[name] = { user, generation: 0, rotations: [] }
    world.activity.start(name, commit.sentAt, rememberMe)
  }
  return {
    text: `sign ${user} in as ${name}${rememberMe ? ", to be remembered" : ""}${cookie ? `, with ${text}` : ""}`,
    send: ({ call }) => receiveTokens(world, call("POST", path, { headers, body })),
    writes: [{ statement: 'insert into "auth_sessions"', change }],
    expect({ current, request, committed }) {
      if (!committed) return passwordRefusals(current, user, password)
      return passwordRefusal(current.at(-1), user, password) ? [] : issuedDuring(world, request, cookie)
    },
    after(success) {
      if (!success) return
      const { data, committedPosition: issuedPosition } = success
      world.sessionNames.set(data.id, name)
      hold(world, {
        kind: "session",
        name,
        user,
        issuedPosition,
        refreshTokens: [data.refreshToken],
        ...data,
      })
    },
  }
}

export const LOGINS = {
  login: (world) => signIn(world, {}),
  "login without a password": (world) => signIn(world, { checksPassword: false }),
  "login by cookie": (world) => signIn(world, { cookie: true }),
  "login over cookies"(world) {
    const jar = [anyOfKind(world, "session"), world.random.chance(0.3) && anyOfKind(world, "session")]
    return jar[0] && signIn(world, { cookie: true, jar: jar.filter(Boolean) })
  },
}
