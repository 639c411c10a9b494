import { expect, test } from "vitest"
import { createScene } from "../authn/safety.ts"
import { countRows, seedRows, seedSessions } from "../db/rows.ts"
import { outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"

const DAY = 86_400

test("the cron handler deletes what has expired, and nothing else", async () => {
  const { world, auth, env, signIn, post } = await createScene({ auditRetentionDays: 3 })
  const { refreshToken } = await must(signIn({ rememberMe: true }))
  await signIn({ password: "wrong" })
  await seedRows(world, "auth_tickets", 1, `'hash', 'reset', null, ${world.clock.now() + 1000}`)
  const counts = () =>
    Promise.all(
      ["sessions", "counters", "tickets", "audit", "changes"].map((name) => countRows(world, `auth_${name}`)),
    )
  const countsAfter = async (seconds) => {
    world.clock.advance(seconds)
    await auth.scheduled({}, env)
    return counts()
  }

  const atFirst = await counts()
  expect(await countsAfter(0)).toEqual(atFirst)
  // The newest log entry always stays.
  expect(await countsAfter(2 * DAY)).toEqual([1, 0, 0, atFirst[3], 1])
  expect(await countsAfter(2 * DAY)).toEqual([1, 0, 0, 0, 1])
  expect(await outcome(post("/refresh", { refreshToken }))).toBe("200")
})

test("one run takes at most 40 steps of 1,000 rows, and the next goes on", async () => {
  const { world, auth, env, ann, calls } = await createScene()
  await seedRows(world, "auth_counters", 40_500, "'dead' || n, 1, 1")
  await seedSessions(world, 1500, `'${ann.id}'`, 1)
  const left = () =>
    Promise.all(["counters", "sessions"].map((name) => countRows(world, `auth_${name} where expires_at = 1`)))
  calls.d1 = 0
  await auth.scheduled({}, env)
  expect([calls.d1, await left()]).toEqual([40, [500, 0]])
  await auth.scheduled({}, env)
  expect([calls.d1, await left()]).toEqual([41, [0, 0]])
})

test("an isolate that slept through a logout and a prune still sees the logout", async () => {
  const { world, auth, env, call, actAs } = await createScene({
    accessTokenSeconds: DAY,
    sessionIdleSeconds: DAY,
  })
  const sleeper = world.isolate({ rules: [["/**", "authc"]] })
  const [user, other] = [await actAs(), await actAs()]
  await must(sleeper.call("GET", "/page", user))
  await must(call("POST", "/auth/logout", user))
  await actAs()
  await world.db.prepare("update auth_changes set at = 0").run()
  await auth.scheduled({}, env)
  expect(await countRows(world, "auth_changes")).toBe(1)
  world.clock.advance(5)
  await must(sleeper.call("GET", "/page", other))
  expect([await outcome(sleeper.call("GET", "/page", user)), sleeper.reached.length]).toEqual([
    "401 session_ended",
    2,
  ])
})

test("the rows of logins and logouts can be kept for less time than the rest of the audit log", async () => {
  const { world, auth, env, signIn, post } = await createScene({ signInAuditRetentionDays: 2 })
  await must(post("/logout", { refreshToken: (await must(signIn())).refreshToken }))
  await signIn({ password: "wrong" })
  const actionsAfter = async (days) => {
    world.clock.advance(days * DAY)
    await auth.scheduled({}, env)
    return (await world.db.prepare("select distinct action from auth_audit order by 1").raw()).flat()
  }
  expect(await actionsAfter(1)).toEqual(["login.failure", "login.success", "session.logout"])
  expect(await actionsAfter(1)).toEqual(["login.failure"])
})
