// A folder outside the checkout, in which a test follows the docs with the packed package.
import { execFileSync, spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, resolve } from "node:path"
import { parseEnv } from "node:util"
import { afterAll, expect, onTestFinished, vi } from "vitest"
import { caller, logIn, must, PASSWORD } from "../support/http.ts"
import { freePort } from "../support/loopback.ts"
import { codeBlocks } from "../support/markdown.ts"

export function useProject(name) {
  const home = mkdtempSync(join(tmpdir(), "portcullis-project-"))
  afterAll(() => rmSync(home, { recursive: true, force: true }))
  const folder = join(home, name)
  const env = {
    ...process.env,
    PORTCULLIS_HOME: home,
    NO_COLOR: "1",
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  }
  let tarball

  function pack() {
    const args = ["pack", "--json", "--ignore-scripts", resolve(".")]
    return join(
      home,
      JSON.parse(execFileSync("npm", args, { cwd: home, encoding: "utf8", stdio: "pipe" }))[0].filename,
    )
  }

  /** Runs a script as the docs print it. */
  function sh(printed, cwd = folder) {
    const script = printed.replace(/\/path\/to\/portcullis-[\d.]+\.tgz/, () => (tarball ??= pack()))
    const { status, stdout, stderr } = spawnSync("bash", ["-ec", script], { cwd, env, encoding: "utf8" })
    expect(status, stdout + stderr).toBe(0)
    return stdout
  }

  function write(path, content) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(
      join(folder, path),
      typeof content === "string" ? content : JSON.stringify(content, null, 2),
    )
  }

  const read = (path) => readFileSync(join(folder, path), "utf8")

  /** Runs a development server until the test ends. `command` is given a free port. */
  async function serve(command, prefix = "/auth") {
    const port = await freePort()
    const url = `http://127.0.0.1:${port}`
    write(".dev.vars", read(".dev.vars").replace(/^PUBLIC_URL=.*/m, `PUBLIC_URL=${url}`))
    // In a process group of its own, because stopping npm would leave the server running.
    const child = spawn("bash", ["-ec", command(port)], { cwd: folder, env, detached: true })
    const closed = once(child, "close")
    onTestFinished(async () => {
      if (child.exitCode === null) process.kill(-child.pid)
      await closed
    })
    let output = ""
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk))
    const call = caller((path, init) => fetch(url + path, init))
    const isUp = async () =>
      child.exitCode !== null || (await call("GET", `${prefix}/info`).catch(() => null))?.status === 200
    await vi.waitUntil(isUp, { timeout: 150_000, interval: 300 }).catch(() => expect.fail(output))
    expect(child.exitCode, output).toBeNull()

    return {
      url,
      call,
      /** The link of a mail that MAIL_TO_LOG printed. */
      mailedLink: (page) =>
        vi.waitUntil(() => new RegExp(`http[^"\\s]*/${page}#token=[\\w-]+`).exec(output)?.[0], 20_000),
      /** Makes `root`, and gives their access token. */
      async setUp() {
        const body = { token: parseEnv(read(".dev.vars")).SETUP_TOKEN, username: "root", password: PASSWORD }
        await must(call("POST", `${prefix}/setup`, { body }))
        return (await logIn((method, _, options) => call(method, `${prefix}/login`, options), "root"))
          .accessToken
      },
    }
  }

  return { home, folder, sh, write, read, serve }
}

/** The flags that keep `wrangler dev` on loopback and off every usual port. */
export const onPort = (port) => `--ip 127.0.0.1 --port ${port} --inspector-port 0`

/** The code blocks of a page that are labelled with a file's path. */
export function filesIn(page) {
  return codeBlocks(page)
    .map(({ label, code }) => ({ path: label.split(" ")[1], code }))
    .filter(({ path }) => path?.includes("."))
}
