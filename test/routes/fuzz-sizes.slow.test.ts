// Every text and list of every route, as long as a request can make it. The work is counted, never timed.

import { Buffer } from "node:buffer"
import { expect, test } from "vitest"
import { IMPORT_LIMITS } from "../../src/features/import/protocol.ts"
import { LIMITS } from "../../src/limits.ts"
import { fitting, HEADER_STARTS, HEADERS, requestFor } from "./fuzz-input.ts"
import { arrange, routes, scene } from "./fuzz-scene.ts"
import { countWork } from "./fuzz-work.ts"

/** What Cloudflare lets through. */
const URL_BYTES = 16_000
const HEADER_BYTES = 32_000

/** Each is repeated to fill the room. Marks of two classes in turn make `normalize` quadratic, and ﷺ grows 18-fold. */
const WORST_TEXTS = ["\u0301\u0316", "ﷺ", "a.", "%25", " /"]

/** What a case may add to the work of a sound request: room for a colder cache and for the problems reported. */
const ALLOWED = { normalised: 2000, matched: 20_000, issues: 8 * LIMITS.reportedFields, hashes: 0, d1: 3 }
/** Addresses and headers are short, and are read a few times over to find their parts. */
const PASSES = 24

function bodyLimitOf({ path }) {
  if (path.includes("/import/")) return IMPORT_LIMITS.bodyBytes
  return /\/admin\/|\/evaluations/.test(path) ? LIMITS.adminBodyBytes : LIMITS.bodyBytes
}

const filling = (unit, bytes, sizeOf = Buffer.byteLength) => unit.repeat(Math.floor(bytes / sizeOf(unit)))
const encodedSize = (text) => encodeURIComponent(text).length

/** Every text, list and object that a schema describes, as `{ path, schema }`. */
function placesIn(schema, path = []) {
  const options = schema.anyOf ?? schema.oneOf
  if (options) return options.flatMap((option) => placesIn(option, path))
  const inner = [
    ...Object.entries(schema.properties ?? {}).flatMap(([name, field]) => placesIn(field, [...path, name])),
    ...(schema.items ? placesIn(schema.items, [...path, 0]) : []),
  ]
  return ["string", "array", "object"].includes(schema.type) ? [{ path, schema }, ...inner] : inner
}

/** A sound value, but for the one at `path`. */
function withValueAt(schema, [key, ...rest], value, known, sound) {
  if (key === undefined) return value
  const own = schema.anyOf?.find((option) => option.properties ?? option.items) ?? schema
  const holder = structuredClone(sound ?? fitting(own, "", known, () => 0))
  holder[key] = withValueAt(own.items ?? own.properties[key], rest, value, known)
  return holder
}

/** The worst values for a place, as JSON of about this many bytes. */
function worstJson({ type, maxItems, items }, bytes, known) {
  const list = (item, most = Number.POSITIVE_INFINITY) =>
    `[${`${item},`.repeat(Math.min(most, bytes / (Buffer.byteLength(item) + 1)) - 1)}${item}]`
  if (type === "string") return WORST_TEXTS.map((unit) => [unit, `"${filling(unit, bytes)}"`])
  if (type === "object") {
    const keys = Array.from({ length: Math.min(bytes / 12, 100_000) }, (_, index) => `"k${index}":0`)
    return [
      ["many keys", `{${keys}}`],
      ["a long key", `{"${filling(WORST_TEXTS[0], bytes)}":0}`],
    ]
  }
  const sound = JSON.stringify(fitting(items, "", known, () => 0))
  const isTooMany = bytes / (sound.length + 1) > (maxItems ?? 0) + 1
  return [
    ["too many wrong items", list("0")],
    ["as many wrong items as fit", list("0", maxItems)],
    ...(isTooMany ? [["too many sound items", list(sound)]] : []),
  ]
}

function* bodyCases(route, known, sound) {
  const content = route.operation.requestBody?.content
  if (!content) return
  const { schema } = content["application/json"]
  const room = bodyLimitOf(route) - 4000
  for (const { path, schema: place } of placesIn(schema)) {
    const marked = withValueAt(schema, path, "<worst>", known.fields, JSON.parse(sound.body))
    for (const [kind, json] of worstJson(place, room, known.fields)) {
      const body = JSON.stringify(marked).replace('"<worst>"', () => json)
      // Each item of an AuthZEN batch has an answer of its own, and so its own problem.
      const issues = path.join() === "evaluations" ? 4 * (place.maxItems ?? 0) : 0
      // An object that takes any key has each one read once.
      const matched = place.propertyNames ? room : 0
      yield { name: `body ${path.join(".")}: ${kind}`, body, extra: { issues, matched } }
    }
  }

  const type = "application/x-www-form-urlencoded"
  for (const field of Object.keys(content[type]?.schema.properties ?? {})) {
    for (const unit of WORST_TEXTS) {
      const form = new URLSearchParams({
        ...JSON.parse(sound.body),
        [field]: filling(unit, room, encodedSize),
      })
      yield { name: `form ${field}: ${unit}`, body: form.toString(), headers: { "Content-Type": type } }
    }
  }
}

function* addressCases(route, known, sound) {
  for (const { name, in: place } of route.operation.parameters.filter((one) => one.in !== "header")) {
    for (const unit of WORST_TEXTS) {
      for (const bytes of [URL_BYTES, LIMITS.pathLength - 200]) {
        const text = filling(unit, bytes, encodedSize)
        const url =
          place === "query"
            ? `${sound.url}&${name}=${encodeURIComponent(text)}`
            : requestFor(route, { ...known, path: { ...known.path, [name]: text } }).url
        // A name in a path has no limit but the path's.
        const normalised = place === "path" && bytes < LIMITS.pathLength ? PASSES * bytes : 0
        yield {
          name: `${place} ${name}: ${bytes} of ${unit}`,
          url,
          extra: { matched: PASSES * bytes, normalised },
        }
      }
    }
  }
}

/** Together, because most routes read few of them. Credentials go alone, or they would stop the request first. */
function* headerCases() {
  const credentials = ["Authorization", "token", "Cookie"]
  const all = (names, value) => Object.fromEntries(names.map((name) => [name, value]))
  const extra = { matched: PASSES * HEADER_BYTES }
  const others = HEADERS.filter((name) => !credentials.includes(name) && name !== "Content-Type")
  for (const unit of ["a.", "%25", ", "]) {
    const text = `${filling(unit, HEADER_BYTES)}a`
    yield { name: `headers: ${unit}`, headers: all(others, text), extra }
    yield { name: `Content-Type: ${unit}`, headers: { "Content-Type": `application/${text}` }, extra }
  }
  for (const start of new Set(HEADER_STARTS)) {
    const text = start + Buffer.from(`a:${filling(WORST_TEXTS[0], HEADER_BYTES * 0.75)}`).toString("base64")
    yield { name: `credentials: ${start}`, headers: all(credentials, text), extra }
  }
}

test.each(routes.map((route) => [route.method, route.path, route]))(
  "%s %s does no more work for the longest input than for a sound one",
  async (method, _, route) => {
    let known, sound
    const send = async ({ url, body, headers }) => {
      if (!known) {
        known = await arrange(route)
        sound = requestFor(route, known)
      }
      const request = {
        body: body ?? sound.body,
        headers: { ...sound.headers, ...headers },
        token: known.token,
      }
      return countWork(scene, () => scene.call(method, url ?? sound.url, request))
    }
    const usual = await send({})
    const found = []
    const cases = [bodyCases(route, known, sound), addressCases(route, known, sound), headerCases()]

    let isSpent = usual.answer.status < 300
    for (const group of cases) {
      for (const { name, extra, ...request } of group) {
        if (isSpent && method !== "GET") known = undefined
        const { answer, ...work } = await send(request)
        isSpent = answer.status < 300
        if (answer.status >= 500 || answer.status === 413) found.push(`${name}: status ${answer.status}`)
        if (answer.text.length > usual.answer.text.length + 200_000) found.push(`${name}: a long answer`)
        for (const [kind, allowed] of Object.entries(ALLOWED)) {
          const most = usual[kind] + allowed + (extra?.[kind] ?? 0)
          if (work[kind] > most) found.push(`${name}: ${kind} ${work[kind]} > ${most}`)
        }
      }
    }
    expect(found).toEqual([])
  },
)

test("each kind of work is seen by its counter", async () => {
  // This scene asks everyone but an administrator for a verified address.
  const { answer, issues, ...signIn } = await countWork(scene, () => scene.signIn({ username: "root" }))
  expect([answer.status, signIn.hashes]).toEqual([200, 1])
  expect(Math.min(...Object.values(signIn))).toBeGreaterThan(0)
  expect((await countWork(scene, () => scene.post("/login", {}))).issues).toBeGreaterThanOrEqual(2)
})

test("a name too long for any account costs HTTP Basic nothing", async () => {
  const isolate = scene.world.isolate({ rules: [["/**", "authcBasic"]] })
  const headers = {
    Authorization: `Basic ${Buffer.from(`${filling(WORST_TEXTS[0], 6000)}:a`).toString("base64")}`,
  }
  const { answer, normalised, hashes } = await countWork(isolate, () =>
    isolate.call("GET", "/page", { headers }),
  )
  expect([answer.status, normalised, hashes]).toEqual([401, 0, 0])
})
