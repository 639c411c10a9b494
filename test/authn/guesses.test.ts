import { afterEach, describe, expect, test, vi } from "vitest"
import { countRows } from "../db/rows.ts"
import { from, outcome } from "../routes/outcome.ts"
import { must, PASSWORD } from "../support/http.ts"
import { createScene, NEW_PASSWORD, statusesOf } from "./safety.ts"

const WRONG = { password: "not the password" }
const OFFICE = from("198.51.100.7")
const STRANGER = from("203.0.113.9")
const BASIC = [["/**", "authcBasic"]]
const basic = (name, password) => ({ headers: { Authorization: `Basic ${btoa(`${name}:${password}`)}` } })
const times = (count, act) => Promise.all(Array.from({ length: count }, act))

afterEach(() => vi.restoreAllMocks())

function farAway(isolate) {
  isolate.faults.d1 = (_, run) => scheduler.wait(20).then(run)
  return isolate
}

describe("right passwords in parallel", () => {
  test("all pass by Basic, and one isolate checks the password once", async () => {
    const { world } = await createScene()
    const { call, calls } = farAway(world.isolate({ rules: BASIC }))
    const answers = await times(16, () => call("GET", "/feed", basic("ann", PASSWORD)))
    expect(statusesOf(answers)).toEqual(Array(16).fill(200))
    expect(calls.d1).toBeLessThan(16 * 3)
  })

  test("all pass across isolates, by Basic and at login", async () => {
    const { world } = await createScene()
    const isolate = () => farAway(world.isolate({ rules: BASIC, loginAttempts: 2 }))
    const answers = await times(6, (_, nth) =>
      nth % 2
        ? isolate().call("GET", "/feed", basic("ann", PASSWORD))
        : isolate().call("POST", "/auth/login", { body: { username: "ann", password: PASSWORD } }),
    )
    expect(statusesOf(answers)).toEqual(Array(6).fill(200))
  })

  test("win an address no guesses beyond those it had", async () => {
    const { signIn } = await createScene({ loginAttemptsPerAddress: 6 })
    for (const username of ["x", "y"]) await signIn({ username }, STRANGER)
    await times(4, () => signIn({}, STRANGER))
    const answers = await times(6, (_, nth) => signIn({ username: `nobody${nth}` }, STRANGER))
    expect(statusesOf(answers)).toEqual([401, 401, 401, 401, 429, 429])
  })
})

test("an API key works as a Basic password, with the key's rights, until it is revoked", async () => {
  const rules = [
    ["/report", "authcBasic, perms[report:view]"],
    ["/**", "authcBasic, perms[report:edit]"],
  ]
  const { call, post, admin } = await createScene({ rules })
  const { key, id } = await must(post("/keys", { name: "feed", permissions: ["report:view"] }, admin))
  for (const name of ["root", "api", ""])
    expect(await outcome(call("GET", "/report", basic(name, key)))).toBe("200")
  expect(await outcome(call("GET", "/edit", basic("root", key)))).toBe("403 forbidden")
  await must(call("DELETE", `/auth/keys/${id}`, admin))
  expect(await outcome(call("GET", "/report", basic("root", key)))).toBe("401 token_invalid")
})

test("colleagues at one address who correct their typos never lock it, but guesses at others still do", async () => {
  const { signIn, addUser } = await createScene({ loginAttemptsPerAddress: 3 })
  for (const username of ["bo", "cy", "di", "ed"]) {
    await addUser(username)
    await signIn({ username: `${username}@example.com`, ...WRONG }, OFFICE)
    expect(await outcome(signIn({ username }, OFFICE))).toBe("200")
  }
  for (const username of ["bo", "cy", "di"]) {
    await signIn({}, OFFICE)
    await signIn({ username, ...WRONG }, OFFICE)
  }
  expect(await outcome(signIn({}, OFFICE))).toBe("429 too_many_requests")
})

test("typos saved up in one window buy an address no guesses in the next", async () => {
  const { signIn, world, ann } = await createScene({ loginAttemptsPerAddress: 3, loginWindowSeconds: 100 })
  const own = { ...STRANGER, Authorization: `Bearer ${ann.token}` }
  const guessAtOthers = async () =>
    statusesOf(await times(3, (_, nth) => signIn({ username: `nobody${nth}` }, STRANGER)))
  await guessAtOthers()
  world.clock.advance(90)
  // A session's guesses are not refused by the address's limit, so any number can be saved up.
  await times(3, () => signIn(WRONG, own))
  world.clock.advance(20)
  expect(await guessAtOthers()).toEqual([401, 401, 401])
  expect(await outcome(signIn({}, own))).toBe("200")
  expect(await guessAtOthers()).toEqual([429, 429, 429])
})

describe("an account's two login names", () => {
  test.for([{ loginAttempts: 2 }, { loginAttemptsPerAccount: 2 }])(
    "answer as two strangers' would under %j",
    async (limits) => {
      const { signIn, calls } = await createScene(limits)
      async function probe(name) {
        const seen = []
        for (const username of [name, name, name, ...Array(3).fill(`${name}@example.com`)]) {
          calls.d1 = 0
          const { json, headers } = await signIn({ username, ...WRONG }, STRANGER)
          seen.push([json, headers.get("retry-after"), calls.d1])
        }
        return seen
      }
      expect(await probe("ann")).toEqual(await probe("nobody"))
    },
  )

  test("still share one allowance", async () => {
    const { signIn } = await createScene({ loginAttempts: 2 })
    for (const username of ["ann", "ann@example.com"]) await signIn({ username, ...WRONG }, STRANGER)
    expect(await outcome(signIn({ username: "ann@example.com" }, STRANGER))).toBe("401 invalid_credentials")
    expect(await outcome(signIn({ username: "ann@example.com" }, OFFICE))).toBe("200")
  })
})

describe("a signed-in owner can change their password", () => {
  const change = ({ post }, session, more, headers) =>
    post(
      "/password",
      { currentPassword: PASSWORD, newPassword: NEW_PASSWORD, ...more },
      { token: session.accessToken ?? session.token, headers },
    )

  test("after a thief has used up their other changes", async () => {
    const scene = await createScene()
    const edit = () => outcome(scene.call("PATCH", "/auth/me", { token: scene.ann.token, body: {} }))
    await edit()
    await scene.world.db.prepare("update auth_counters set count = 300 where key like 'changes:%'").run()
    expect([await edit(), await outcome(change(scene, scene.ann))]).toEqual(["429 too_many_requests", "200"])
  })

  test("or sign in afresh, after strangers have used up the account's and the address's guesses", async () => {
    const scene = await createScene({ loginAttemptsPerAccount: 2, loginAttemptsPerAddress: 2 })
    await times(2, () => scene.signIn(WRONG))
    expect(await outcome(scene.signIn())).toBe("429 too_many_requests")
    const own = { Authorization: `Bearer ${scene.ann.token}` }
    expect(await outcome(scene.signIn({ username: "root" }, own))).toBe("429 too_many_requests")
    expect(await outcome(scene.signIn({}, own))).toBe("200")
    expect(await outcome(change(scene, scene.ann))).toBe("200")
  })

  test("after a thief has guessed with a copy of the very same session", async () => {
    const scene = await createScene({ loginAttempts: 1 })
    const session = await must(scene.signIn({}, OFFICE))
    const guess = (host) =>
      outcome(change(scene, session, { currentPassword: "wrong" }, from(`203.0.113.${host}`)))
    expect([await guess(1), await guess(2)]).toEqual(["401 invalid_credentials", "429 too_many_requests"])
    expect(await outcome(change(scene, session, {}, OFFICE))).toBe("200")
  })

  test.for([
    [undefined, 1],
    [["keys", "links", "session"], 0],
  ])("and with revoke %j keep %i of each other way in", async ([revoke, kept]) => {
    const scene = await createScene()
    const { ann, world } = scene
    await must(scene.post("/keys", { name: "planted", permissions: [] }, ann))
    await must(
      scene.asAdmin("PUT", `/users/${ann.id}/identities`, { identities: [{ issuer: "i", subject: "s" }] }),
    )
    await must(change(scene, ann, { revoke }))
    for (const table of ["api_keys", "identities", "sessions"]) {
      expect(await countRows(world, `auth_${table} where user_id = '${ann.id}'`)).toBe(kept)
    }
  })
})

describe("an administrator", () => {
  test("sees an address that is throttled, and clears it", async () => {
    const { signIn, asAdmin, audited } = await createScene({ loginAttemptsPerAddress: 1 })
    const home = from("2001:db8:0:1::5")
    await signIn({ username: "nobody" }, home)
    await signIn({ username: "nobody" }, STRANGER)
    const { items } = await must(asAdmin("GET", "/throttles?address=2001:db8:0:1::9"))
    const refusing = items.filter((item) => item.refusing)
    expect(refusing).toMatchObject([{ kind: "login", address: "2001:db8:0:1::/64", count: 1, limit: 1 }])
    expect(JSON.stringify(items)).not.toMatch(/nobody|203\.0\.113/)
    await must(asAdmin("DELETE", `/throttles/${refusing[0].id}`))
    expect([await outcome(signIn({}, home)), await outcome(signIn({}, STRANGER))]).toEqual([
      "200",
      "429 too_many_requests",
    ])
    expect(await audited("throttle.clear")).toHaveLength(1)
  })

  test("sees a throttled user and clears them in one step, if they may manage that user", async () => {
    const { signIn, asAdmin, admin, actAs, call } = await createScene({ loginAttempts: 1 })
    await signIn({ username: "root", ...WRONG }, OFFICE)
    const { items } = await must(asAdmin("GET", `/throttles?userId=${admin.id}`))
    const found = items.find((item) => item.refusing)
    expect(found).toMatchObject({ kind: "password", username: "root", address: "198.51.100.7" })
    const path = `/auth/admin/throttles/${found.id}`
    expect(await outcome(call("DELETE", path, await actAs({ permissions: ["sys:user:*"] })))).toBe(
      "403 forbidden",
    )
    await must(call("DELETE", path, admin))
    expect(await outcome(signIn({ username: "root" }, OFFICE))).toBe("200")
    expect(await outcome(asAdmin("DELETE", "/throttles/none"))).toBe("404 not_found")
  })
})

test.for([
  [{}, 1],
  [from("2a06:98c0:3600::103"), 1],
  [OFFICE, 0],
])("logins that arrive with %j are warned about %i times", async ([headers, expected]) => {
  const { signIn } = await createScene()
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {})
  await times(2, () => signIn(WRONG, headers))
  expect(warn.mock.calls.filter(([line]) => line.includes("client_address_missing"))).toHaveLength(expected)
})
