// What a client gets from a login or a refresh, and keeps.
import { decodeJwt, decodeProtectedHeader } from "jose"
import { keyName, signerIn } from "./signing-keys.ts"
import { workingWithin } from "./targets.ts"

const LEEWAY_SECONDS = 5
/** Few, so that requests and changes keep meeting on the same ones. */
const CREDENTIALS_HELD = 10

/** The answer, with the tokens as its `data`. Its outcome says how they came, and which key signed. */
export async function receiveTokens(world, answer) {
  const { outcome, data, cookies } = await answer
  if (outcome !== "200") return { outcome }
  const isCookie = data.accessToken === undefined
  const token = isCookie ? cookies.portcullis_access : data.accessToken
  const refreshToken = isCookie ? cookies.portcullis_refresh : data.refreshToken
  const { sid: id, exp } = decodeJwt(token)
  const { kid: keyId } = decodeProtectedHeader(token)
  const expiresAt = (exp + LEEWAY_SECONDS) * 1000
  const isOverlong =
    expiresAt > world.clock.now() + world.conditions.lifetimes.tokenMs + LEEWAY_SECONDS * 1000
  return {
    outcome: isOverlong ? "200 with a token that lasts too long" : issued(world, isCookie, keyId),
    data: { id, token, refreshToken, isCookie, keyId, expiresAt },
  }
}

const issued = (world, isCookie, keyId) =>
  `200 ${isCookie ? "cookies" : "tokens"} from ${keyName(world, keyId)}`

/** The right answers to a request that succeeded. A key that was replaced before it started must not sign. */
export function issuedDuring(world, { startPosition }, isCookie) {
  const { history } = world
  return history
    .between(startPosition, history.position())
    .map((state) => issued(world, isCookie, signerIn(state)))
}

/** Clients go on using dead credentials, until newer ones take their place. */
export function hold(world, credential) {
  const { held } = world
  const working = workingWithin(world, 0)
  const dead = held.findIndex((one) => !working.includes(one))
  if (held.length >= CREDENTIALS_HELD) held.splice(Math.max(dead, 0), 1)
  held.push(credential)
}
