// Requests made from an OpenAPI operation: one that fits its schemas, which is then damaged in a few places.
import fc from "fast-check"

const ODD_TEXTS = [
  ...[
    "",
    " ",
    "\0",
    "a\0b",
    "\r\nX-Injected: 1",
    "\ud800",
    "\ufeff",
    "\u202e",
    "İ",
    "ß",
    "ﷺ".repeat(100),
    "🦆",
    "李四",
  ],
  ...[
    "'",
    '"',
    "\\",
    "' or 1=1 --",
    "%",
    "_",
    "%00",
    "%zz",
    "%2f",
    "$",
    "$.a[",
    "{}",
    "[",
    "<script>",
    "=1+1",
  ],
  ...[
    "*",
    ":",
    ",",
    "a:",
    "a::b",
    "*:*",
    "a:".repeat(40),
    "a,".repeat(400),
    ".",
    "..",
    "/",
    "//",
    "/**",
    "/a;b",
    "/%",
  ],
  ...[
    "__proto__",
    "constructor",
    "toString",
    "null",
    "true",
    "0",
    "-1",
    "1.5",
    "1e400",
    "NaN",
    "9007199254740993",
  ],
  ...[
    "0000-00-00T00:00:00Z",
    "9999-12-31T23:59:59-23:59",
    "0000-01-01T00:00:00+23:59",
    "2026-02-30T00:00:00Z",
  ],
  ...[
    "perms[",
    "roles[]",
    "ip[::/999]",
    "port[0]",
    "nope",
    "http://[",
    "https://a.example:99999",
    "javascript:1",
  ],
  ...["$2a$99$", "$shiro1$MD5$0$$", "$argon2id$v=19$m=9999999,t=1,p=1$$", "e30.e30.", "pcr_", "sealed.x.y"],
  ...[51, 129, 255, 1025, 9000].map((length) => "x".repeat(length)),
  "字".repeat(200),
]
export const HEADERS = [
  ...[
    "Authorization",
    "token",
    "Cookie",
    "Content-Type",
    "Content-Encoding",
    "Accept",
    "If-Match",
    "If-None-Match",
  ],
  ...[
    "Origin",
    "Sec-Fetch-Site",
    "Access-Control-Request-Method",
    "User-Agent",
    "X-Request-Id",
    "CF-Connecting-IP",
  ],
  ...["X-Forwarded-Method", "X-Forwarded-Uri", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Forwarded-For"],
]
export const HEADER_STARTS = [
  "",
  "",
  "Bearer ",
  "Basic ",
  "portcullis_access=",
  "portcullis_refresh=",
  'W/"',
  "/",
  "https://",
]
const TYPES = [
  "application/json",
  "application/x-www-form-urlencoded",
  "multipart/form-data; boundary=x",
  "text/plain",
]
const RAW_BODIES = [
  ...[
    "",
    "{",
    "null",
    "[]",
    '"a"',
    "1e999",
    '{"a":1}{',
    '{"__proto__":{"a":1}}',
    "a=%&b",
    "--x\r\n\r\n--x--",
  ],
  '--x\r\nContent-Disposition: form-data; name="username"; filename="a"\r\n\r\nb\r\n--x--',
  "[".repeat(20_000) + "]".repeat(20_000),
  " ".repeat(140_000),
  " ".repeat(9_000_000),
  new Uint8Array([0xff, 0xfe, 0x7b, 0, 0x7d, 0]),
]
/** Stands for JSON too deeply nested for `JSON.stringify` to write. */
const DEEP = "<deep>"
/** workerd prints a long warning for each header that is not ASCII, so only runs by hand send those. */
const FOREIGN_IN_HEADERS = import.meta.env.VITE_FUZZ_SEED ? "é" : "%E9"

const text = fc.oneof({ arbitrary: fc.constantFrom(...ODD_TEXTS), weight: 5 }, fc.string({ unit: "binary" }))
const value = fc.oneof(
  fc.constantFrom(
    null,
    undefined,
    true,
    0,
    -1,
    0.5,
    2 ** 53,
    1e308,
    [],
    {},
    [null],
    [[]],
    { toString: 1 },
    DEEP,
  ),
  fc.jsonValue({ maxDepth: 2 }),
  text,
)
const damage = fc.record({
  where: fc.nat(),
  how: fc.nat(),
  text,
  value,
  count: fc.constantFrom(2, 101, 501, 1001, 5000),
})

/** The random choices behind one request. */
export const plan = fc.record({
  choices: fc.infiniteStream(fc.nat()),
  damages: fc.array(damage, { minLength: 1, maxLength: 2 }),
})

const pick = (list, number) => list[number % list.length]

/** A value that fits the schema. `known` has real values by field name, so that requests get past the lookups. */
export function fitting(schema, name, known, choose) {
  if (Object.hasOwn(known, name)) return structuredClone(known[name])
  const next = (inner, innerName = name) => fitting(inner, innerName, known, choose)
  const options = schema.anyOf ?? schema.oneOf
  if (options) return next(pick(options, choose()))
  if (schema.enum ?? schema.examples) return pick(schema.enum ?? schema.examples, choose())
  if ("const" in schema) return schema.const
  if (schema.format === "date-time") return "2099-01-01T00:00:00Z"
  const makers = {
    object: () =>
      Object.fromEntries(
        Object.entries(schema.properties ?? {})
          .filter(([field]) => schema.required?.includes(field) || choose() % 2 === 1)
          .map(([field, inner]) => [field, next(inner, field)]),
      ),
    array: () => [next(schema.items ?? {}, "")],
    boolean: () => choose() % 2 === 1,
    integer: () => schema.minimum ?? 1,
    number: () => schema.minimum ?? 1,
    null: () => null,
  }
  return makers[schema.type]?.() ?? `word${choose() % 1000}`
}

/** Every `[holder, key]` under this one. */
function placesIn(holder, depth = 0) {
  if (typeof holder !== "object" || holder === null || depth > 5) return []
  return Object.keys(holder)
    .slice(0, 20)
    .flatMap((key) => [[holder, key], ...placesIn(holder[key], depth + 1)])
}

function damageField(fields, { where, how, text, value, count }) {
  const [holder, key] = pick(placesIn(fields), where >> 4) ?? [fields, "unknown"]
  const old = holder[key]
  const changes = [
    () => structuredClone(value),
    () => text,
    () => (typeof old === "string" ? old + text : text),
    () => (Array.isArray(old) ? Array(count).fill(old[0]) : [old]),
    () => (old?.constructor === Object ? { ...old, [text]: value } : text),
    () => (Array.isArray(old) ? Array.from({ length: count }, (_, index) => numbered(old[0], index)) : text),
  ]
  holder[key] = pick(changes, how)()
}

function numbered(item, index) {
  if (typeof item === "string") return item + index
  const [name] = ["name", "username", "pattern"].filter((field) => typeof item?.[field] === "string")
  return name ? { ...item, [name]: item[name] + index } : item
}

const written = (value) => (typeof value === "string" ? value : (JSON.stringify(value) ?? ""))
const encoded = (value) => encodeURIComponent(written(value).toWellFormed())

/** Gives `{ url, body, headers }`. With no plan, the request is the plainest sound one. */
export function requestFor({ path, operation }, known, { choices, damages } = { damages: [] }) {
  const choose = () => choices?.next().value ?? 0
  const parameters = (place) =>
    Object.fromEntries(
      operation.parameters
        .filter((parameter) => parameter.in === place && (parameter.required || choose() % 3 === 1))
        .map(({ name, schema }) => [
          name,
          fitting(schema, name, { ...known.fields, ...known[place] }, choose),
        ]),
    )
  const [inPath, query] = [parameters("path"), parameters("query")]
  const [[type, { schema }] = [undefined, {}]] = Object.entries(operation.requestBody?.content ?? {})
  const content = schema && { body: fitting(schema, "", known.fields, choose) }
  for (const name of known.needed ?? []) content.body[name] = known.fields[name]
  const headers = { ...known.headers, ...(schema && { "Content-Type": type }) }
  let raw

  const damageHeader = ({ where, how, text }) => {
    headers[pick(HEADERS, how)] =
      pick(HEADER_STARTS, where >> 4) + text.replace(/[^ -~]/g, FOREIGN_IN_HEADERS)
  }
  const damageBytes = ({ where, how }) => {
    raw = pick(RAW_BODIES, how)
    headers["Content-Type"] = pick(["application/json", ...TYPES], where >> 4)
  }
  const weights = [
    [damageHeader, 2],
    [
      (one) => damageField(query, one),
      operation.parameters.some((parameter) => parameter.in === "query") ? 6 : 0,
    ],
    [(one) => damageField(inPath, one), path.includes("{") ? 3 : 0],
    [(one) => damageField(content, one), schema ? 9 : 0],
    [damageBytes, schema ? 2 : 0],
  ]
  const ways = weights.flatMap(([way, weight]) => Array(weight).fill(way))
  for (const one of damages) pick(ways, one.where)(one)

  const search = Object.entries(query).map(([name, value]) => `${name}=${encoded(value)}`)
  const json = JSON.stringify(content?.body)?.replaceAll(
    `"${DEEP}"`,
    `${'{"a":'.repeat(9000)}1${"}".repeat(9000)}`,
  )
  const isForm = type?.includes("form") && content.body?.constructor === Object
  return {
    url: `${path.replace(/\{(\w+)\}/g, (_, name) => encoded(inPath[name]))}?${search.join("&")}`,
    body:
      raw ??
      (isForm
        ? Object.entries(content.body)
            .map((pair) => pair.map(encoded).join("="))
            .join("&")
        : json),
    headers,
  }
}
