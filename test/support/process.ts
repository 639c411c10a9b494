import { spawn } from "node:child_process"
import { once } from "node:events"
import { setTimeout as sleep } from "node:timers/promises"

const STARTUP_MS = 150_000

/** Starts a command, and once it has printed `ready` gives `{ output, stop }`. */
export async function startProcess({ command: [program, ...args], env, cwd, ready }) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } })
  const exited = once(child, "exit")
  let output = ""
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk))
  const stop = () => {
    child.kill()
    return exited
  }
  for (const deadline = Date.now() + STARTUP_MS; !output.includes(ready); await sleep(50)) {
    if (child.exitCode === null && Date.now() < deadline) continue
    await stop()
    throw new Error(`${program} did not start:\n${output}`)
  }
  return { output, stop }
}

/** Runs a command for as long as `use`, which is given its output so far. */
export async function whileRunning(options, use) {
  const { output, stop } = await startProcess(options)
  try {
    return await use(output)
  } finally {
    await stop()
  }
}
