/** Keeps cookies as a browser does: one for each name, domain and path, sent oldest first. */
export function createJar(host = "app.example") {
  const cookies = new Map()
  return {
    /** Takes the Set-Cookie headers of an answer, and gives the answer back. */
    async keep(pending) {
      const answer = await pending
      for (const line of answer.headers.getSetCookie()) {
        const [pair, ...attributes] = line.split("; ")
        const {
          Domain,
          Path,
          "Max-Age": maxAge,
        } = Object.fromEntries(attributes.map((text) => text.split("=")))
        if (Domain && !`.${host}`.endsWith(`.${Domain}`)) continue
        const key = `${pair.split("=")[0]} ${Domain} ${Path}`
        if (maxAge === "0") cookies.delete(key)
        else cookies.set(key, { pair, Path })
      }
      return answer
    },
    header: (path = "/") =>
      [...cookies.values()].flatMap(({ pair, Path }) => (path.startsWith(Path) ? pair : [])).join("; "),
    value: (name) =>
      [...cookies.values()].findLast(({ pair }) => pair.startsWith(`${name}=`))?.pair.split("=")[1],
    size: () => cookies.size,
  }
}

/** Wraps `call` so that it sends and keeps the jar's cookies, from a page on `origin`. */
export function browsing(call, jar, origin = "https://app.example") {
  return (method, path, { headers, ...more } = {}) =>
    jar.keep(
      call(method, origin + path, {
        ...more,
        headers: { Origin: origin, Cookie: jar.header(path), ...headers },
      }),
    )
}
