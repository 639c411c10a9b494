// How a client shows its credentials. Each way gives `{ text, headers, shown }`, with `shown` as the model reads it.
import { anyCredential } from "./targets.ts"

export const SAME_ORIGIN = { "Sec-Fetch-Site": "same-origin" }

const nameOf = ({ name, isCookie }) => (isCookie ? `${name}'s cookie token` : name)

export const asBearer = (held) => ({
  text: nameOf(held),
  headers: { Authorization: `Bearer ${held.token}` },
  shown: [{ ...held, inCookie: false }],
})

/** A browser sends its oldest cookie first, and the newest is preferred. */
export const inCookies = (...jar) => ({
  text: `cookies [${jar.map(nameOf)}]`,
  headers: { ...SAME_ORIGIN, Cookie: jar.map(({ token }) => `portcullis_access=${token}`).join("; ") },
  shown: jar.map((held) => ({ ...held, inCookie: true })).reverse(),
})

export const asIssued = (held) => (held.isCookie ? inCookies(held) : asBearer(held))

export const together = (header, cookies, shown) => ({
  text: `${header.text} and ${cookies.text}`,
  headers: { ...header.headers, ...cookies.headers },
  shown,
})

const APP_HEADER = { text: "the app's own header", headers: { Authorization: "Bearer not-for-portcullis" } }

const WAYS = {
  "as issued": asIssued,
  "the other way": (held) => (held.isCookie ? asBearer(held) : inCookies(held)),
  "under a newer cookie": (held, other) => inCookies(held, other),
  "over an older cookie": (held, other) => inCookies(other, held),
  "behind the app's header": (held) => together(APP_HEADER, inCookies(held), inCookies(held).shown),
  // A header of ours settles the matter, good or bad.
  "ahead of a cookie": (held, other) => together(asBearer(held), inCookies(other), asBearer(held).shown),
}

const WAY_WEIGHTS = {
  "as issued": 76,
  "the other way": 12,
  "under a newer cookie": 5,
  "over an older cookie": 2,
  "behind the app's header": 3,
  "ahead of a cookie": 2,
}

/** Some credential, or none, shown in some way. */
export function anyPresentation(world) {
  const { held, random } = world
  const credential = anyCredential(world)
  if (!credential) return { text: "no token", shown: [] }
  return WAYS[random.weighted(WAY_WEIGHTS)](credential, random.pick(held))
}
