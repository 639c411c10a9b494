// The least that a proxy can do: no framework, no checks, and the upstream's response as it is.
export default {
  fetch(request: Request, { UPSTREAM }: { UPSTREAM: string | Fetcher }): Promise<Response> {
    if (typeof UPSTREAM !== "string") return UPSTREAM.fetch(request)
    const { pathname, search } = new URL(request.url)
    return fetch(UPSTREAM + pathname + search, request)
  },
}
