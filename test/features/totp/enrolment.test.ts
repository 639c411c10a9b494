import { expect, test } from "vitest"
import { hashRecoveryCode } from "../../../src/features/totp/codes.ts"
import { createScene, NEW_PASSWORD, tokenIn } from "../../authn/safety.ts"
import { countRows } from "../../db/rows.ts"
import { outcome } from "../../routes/outcome.ts"
import { must, PASSWORD } from "../../support/http.ts"
import { codeAt } from "../../support/totp.ts"

const begin = ({ post, ann }) => post("/totp", { password: PASSWORD }, ann)
const confirm = ({ post }, token, code) => outcome(post("/totp/confirm", { code }, { token }))

test.for([
  [
    "a mailed reset",
    NEW_PASSWORD,
    async ({ post, mails }) => {
      await post("/password/forgot", { email: "ann@example.com" })
      return post("/password/reset", { token: tokenIn(mails[0]), newPassword: NEW_PASSWORD })
    },
  ],
  [
    "a change of password",
    NEW_PASSWORD,
    ({ post, ann }) => post("/password", { currentPassword: PASSWORD, newPassword: NEW_PASSWORD }, ann),
  ],
  [
    "an administrator's reset",
    NEW_PASSWORD,
    ({ asAdmin, ann }) => asAdmin("PATCH", `/users/${ann.id}`, { password: NEW_PASSWORD }),
  ],
  [
    "a change of address",
    PASSWORD,
    ({ asAdmin, ann }) => asAdmin("PATCH", `/users/${ann.id}`, { email: "new@example.com" }),
  ],
  [
    "a lock",
    PASSWORD,
    async ({ asAdmin, ann }) => {
      await asAdmin("PATCH", `/users/${ann.id}`, { status: "locked" })
      return asAdmin("PATCH", `/users/${ann.id}`, { status: "active" })
    },
  ],
])("an unfinished enrolment dies with %s", async ([_, password, change]) => {
  const scene = await createScene()
  const { secret } = await must(begin(scene))
  await must(change(scene))
  const { accessToken } = await must(scene.signIn({ password }))
  expect(await confirm(scene, accessToken, codeAt(secret, scene.world.clock.now()))).toBe(
    "400 invalid_request",
  )
  expect(await countRows(scene.world, "auth_totp")).toBe(0)
})

test("wrong codes from a stolen session do not keep the owner from enrolling", async () => {
  const scene = await createScene()
  const { token } = scene.ann
  for (let n = 0; n < 10; n++) await confirm(scene, token, "wrong")
  expect(await confirm(scene, token, "wrong")).toBe("429 too_many_requests")
  const { secret } = await must(begin(scene))
  expect(await confirm(scene, token, codeAt(secret, scene.world.clock.now()))).toBe("200")
})

test("asking to enrol again buys no more guesses at a factor that is set up", async () => {
  const scene = await createScene()
  const { nextCode } = await scene.enrol(scene.ann)
  for (let n = 0; n < 10; n++) await scene.signIn({ code: "wrong" }, { "CF-Connecting-IP": `192.0.2.${n}` })
  expect(await outcome(begin(scene))).toBe("409 conflict")
  expect(await outcome(scene.signIn({ code: nextCode() }))).toBe("429 too_many_requests")
})

test("a recovery code has 120 bits, and a stored one of 80 still works", async () => {
  const scene = await createScene()
  const { recoveryCodes } = await scene.enrol(scene.ann)
  for (const code of recoveryCodes) expect(code).toMatch(/^[A-Z2-7]{4}(-[A-Z2-7]{4}){5}$/)
  const short = "ABCD-EFGH-IJKL-MNOP"
  await scene.world.db
    .prepare("insert into auth_recovery_codes (user_id, hash) values (?, ?)")
    .bind(scene.ann.id, hashRecoveryCode(scene.ann.id, short))
    .run()
  for (const code of [short, recoveryCodes[0]]) expect(await outcome(scene.signIn({ code }))).toBe("200")
})

test.for([0, 1, 2])("TOTP_DRIFT_STEPS=%i takes codes that far off, and no further", async (steps) => {
  const scene = await createScene({ vars: { TOTP_DRIFT_STEPS: `${steps}` } })
  const { secret } = await scene.enrol(scene.ann)
  const signInOff = async (offset) => {
    scene.world.clock.advance(300)
    return (await scene.signIn({ code: codeAt(secret, scene.world.clock.now() + offset * 30_000) })).status
  }
  for (const sign of [-1, 1]) {
    expect([await signInOff(sign * steps), await signInOff(sign * (steps + 1))]).toEqual([200, 401])
  }
})
