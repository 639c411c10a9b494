export const PASSWORD = "a quiet heron waits"

export const SECRETS = {
  AUTH_SECRET: "test-only secret, long enough to be accepted",
  SETUP_TOKEN: "test-only-setup-token",
}

/**
 * Wraps a fetch in `call(method, path, { token, body, headers })`, which gives `{ status, headers, text, json }`
 * with the envelope's `code`, `message` and `data`. A `body` that is not text, bytes or a form is sent as JSON.
 */
export function caller(send) {
  return async (method, path, { token, body, headers } = {}) => {
    const isJson = body !== undefined && (body === null || [Object, Array].includes(body.constructor))
    const response = await send(path, {
      method,
      redirect: "manual",
      body: isJson ? JSON.stringify(body) : body,
      headers: {
        ...(isJson && { "Content-Type": "application/json" }),
        ...(token && { Authorization: `Bearer ${token}` }),
        ...headers,
      },
    })
    const text = await response.text()
    const json = text && response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : undefined
    const { status } = response
    return {
      status,
      headers: response.headers,
      text,
      json,
      code: json?.code,
      message: json?.message,
      data: json?.data,
    }
  }
}

/** The data of an answer that must have succeeded. For arranging a test, not for its assertions. */
export async function must(answer) {
  const { status, text, data } = await answer
  if (status >= 300) throw new Error(`Expected success, got ${status}: ${text}`)
  return data
}

export const logIn = (call, username, password = PASSWORD, more = {}) =>
  must(call("POST", "/auth/login", { body: { username, password, ...more } }))

/** Runs first-time setup and gives the administrator's `{ id, token, refreshToken }`. */
export async function setUpAdmin(call, username = "root") {
  await must(
    call("POST", "/auth/setup", { body: { token: SECRETS.SETUP_TOKEN, username, password: PASSWORD } }),
  )
  const { accessToken, refreshToken, user } = await logIn(call, username)
  return { id: user.id, token: accessToken, refreshToken }
}
