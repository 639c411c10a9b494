import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, readFileSync, rmSync } from "node:fs"
import { createServer } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, expect, test } from "vitest"

const state = mkdtempSync(join(tmpdir(), "portcullis-readme-"))
afterAll(() => rmSync(state, { recursive: true, force: true }))

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address()
  await once(server.close(), "close")
  return String(port)
}

/** Runs what `npm start` runs, hands its output to `use`, and stops it. */
async function whileRunning(PORT, use) {
  const service = spawn(process.execPath, ["scripts/start.ts"], {
    env: { ...process.env, PORT, PORTCULLIS_STATE: state },
  })
  const exited = once(service, "exit")
  let output = ""
  for (const stream of [service.stdout, service.stderr]) stream.on("data", (chunk) => (output += chunk))
  try {
    await expect.poll(() => output, { timeout: 150_000 }).toContain("Portcullis is running")
    return await use(output)
  } finally {
    service.kill()
    await exited
  }
}

test("the README's curl session does what its comments say, and survives a restart", async () => {
  const [, script] = /```bash\n(.*?)```/s.exec(readFileSync("README.md", "utf8"))
  const promised = [...script.matchAll(/ {2}# (".*)$/gm)].map(([, text]) => text)
  const PORT = await freePort()

  const lines = await whileRunning(PORT, (output) => {
    const [, SETUP_TOKEN] = /token=(\S+)/.exec(output)
    const env = { ...process.env, PORT, SETUP_TOKEN }
    return execFileSync("bash", ["-c", `${script}\necho "$ROOT"`], { env, encoding: "utf8" })
      .trim()
      .split("\n")
  })
  const rootToken = lines.pop()
  expect(lines.map((line) => JSON.parse(line).code)).toEqual([...Array(7).fill("ok"), "session_ended"])
  expect([lines[3], lines[5], lines[7]]).toEqual(promised.map((text) => expect.stringContaining(text)))

  await whileRunning(PORT, async (output) => {
    expect(output).not.toContain("token=")
    const headers = { Authorization: `Bearer ${rootToken}` }
    const { data } = await (await fetch(`http://localhost:${PORT}/auth/admin/users`, { headers })).json()
    expect(data.items.map(({ username }) => username)).toEqual(["li4", "root"])
  })
})
