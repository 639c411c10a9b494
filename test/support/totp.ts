import { TOTP } from "otpauth"
import { must, PASSWORD } from "./http.ts"

/** What an authenticator app shows at that moment. */
export const codeAt = (secret, timestamp) => new TOTP({ secret }).generate({ timestamp })

/** Turns the second factor on, which uses up the code of `now`. Gives `{ secret, recoveryCodes }`. */
export async function enrol(call, token, now) {
  const { secret } = await must(call("POST", "/auth/totp", { token, body: { password: PASSWORD } }))
  const body = { code: codeAt(secret, now) }
  return { secret, ...(await must(call("POST", "/auth/totp/confirm", { token, body }))) }
}
