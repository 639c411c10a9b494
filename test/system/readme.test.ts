import { execFileSync } from "node:child_process"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, expect, test } from "vitest"
import { caller, logIn, must } from "../support/http.ts"
import { freePort } from "../support/loopback.ts"
import { codeBlock } from "../support/markdown.ts"
import { whileRunning } from "../support/process.ts"

const state = mkdtempSync(join(tmpdir(), "portcullis-readme-"))
afterAll(() => rmSync(state, { recursive: true, force: true }))

/** What `npm start` and `npm run demo` run. */
const service = (PORT, script = "start") => ({
  command: [process.execPath, `scripts/${script}.ts`],
  env: { PORT, PORTCULLIS_STATE: join(state, script) },
  ready: "is running at",
})

test("the README's curl session does what its comments say, and survives a restart", async () => {
  const script = codeBlock("README.md", "bash")
  const promised = [...script.matchAll(/ {2}# (".*)$/gm)].map(([, text]) => text)
  const PORT = await freePort()

  const lines = await whileRunning(service(PORT), (output) => {
    const [, SETUP_TOKEN] = /token=(\S+)/.exec(output)
    const env = { ...process.env, PORT, SETUP_TOKEN }
    return execFileSync("bash", ["-c", `${script}\necho "$ROOT"`], { env, encoding: "utf8" })
      .trim()
      .split("\n")
  })
  const rootToken = lines.pop()
  expect(lines.map((line) => JSON.parse(line).code)).toEqual([...Array(7).fill("ok"), "session_ended"])
  expect([lines[3], lines[5], lines[7]]).toEqual(promised.map((text) => expect.stringContaining(text)))

  await whileRunning(service(PORT), async (output) => {
    expect(output).not.toContain("token=")
    const headers = { Authorization: `Bearer ${rootToken}` }
    const { data } = await (await fetch(`http://localhost:${PORT}/auth/admin/users`, { headers })).json()
    expect(data.items.map(({ username }) => username)).toEqual(["li4", "root"])
  })
})

test("the demo starts with its accounts, and a second start keeps what was changed", async () => {
  const PORT = await freePort()
  const call = caller((path, init) => fetch(`http://localhost:${PORT}${path}`, init))
  await whileRunning(service(PORT, "demo"), async () => {
    const { accessToken: token } = await logIn(call, "li4", "abcde")
    await must(call("POST", "/products", { token, body: { name: "Kettle", priceCents: 2500 } }))
    expect((await call("GET", "/orders", { token })).status).toBe(403)
  })
  await whileRunning(service(PORT, "demo"), async () => {
    const { accessToken: token } = await logIn(call, "zhang3", "12345")
    expect((await call("GET", "/products", { token })).data.items).toMatchObject([{ name: "Kettle" }])
  })
})
