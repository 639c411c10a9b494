// What any gateway that names the caller pays before it decides anything: headers rewritten both ways, and a timer.
const IDENTITY = {
  "X-Portcullis-User-Id": "u".repeat(36),
  "X-Portcullis-Username": "user100",
  "X-Portcullis-Email": "",
  "X-Portcullis-Roles": "role10",
  "X-Portcullis-Assertion": "a".repeat(450),
  "X-Forwarded-Proto": "http",
  "X-Forwarded-Host": "127.0.0.1",
}

export default {
  async fetch(request: Request, { UPSTREAM }: { UPSTREAM: string | Fetcher }): Promise<Response> {
    const { method, url } = request
    const requestId = crypto.randomUUID()
    const headers: Record<string, string> = { ...IDENTITY, "X-Request-Id": requestId }
    request.headers.forEach((value, name) => {
      if (name !== "authorization" && name !== "host") headers[name] = value
    })

    const timer = setTimeout(() => {}, 30_000)
    const answer = await (typeof UPSTREAM === "string"
      ? fetch(UPSTREAM + new URL(url).pathname, { method, headers, redirect: "manual", cache: "no-store" })
      : UPSTREAM.fetch(url, { method, headers, redirect: "manual" }))
    clearTimeout(timer)

    const response = new Response(answer.body, answer)
    response.headers.set("X-Request-Id", requestId)
    if (!response.headers.has("Cache-Control")) response.headers.set("Cache-Control", "no-store")
    return response
  },
}
