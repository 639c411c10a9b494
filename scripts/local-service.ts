import { spawn, spawnSync } from "node:child_process"
import { randomBytes } from "node:crypto"
import { appendFileSync, existsSync, readFileSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { fileURLToPath } from "node:url"
import { parseEnv } from "node:util"

export interface LocalService {
  url: string
  setupToken: string
  needsSetup: boolean
  /** Stops the service, then this process. */
  stop(exitCode: number): void
}

const WRANGLER = fileURLToPath(new URL("bin/wrangler.js", import.meta.resolve("wrangler/package.json")))
const STARTUP_SECONDS = 120

/** Makes local secrets, migrates, and runs `wrangler dev` for a config file. Honours PORT and PORTCULLIS_STATE. */
export async function runLocally(config: string): Promise<LocalService> {
  const folder = dirname(config)
  const port = process.env.PORT || "8787"
  if (!/^\d{1,5}$/.test(port) || Number(port) < 1 || Number(port) > 65_535)
    fail(`PORT must be a port, not "${port}".`)
  const url = `http://localhost:${port}`
  const state = resolve(process.env.PORTCULLIS_STATE || join(folder, ".wrangler/state"))
  const shared = ["--config", config, "--persist-to", state]
  const env = { CLOUDFLARE_CF_FETCH_ENABLED: "false", WRANGLER_SEND_METRICS: "false", ...process.env }
  const secrets = ensureSecrets(join(folder, ".dev.vars"))
  if (await askInfo(port)) fail(`Something already answers on port ${port}. Stop it, or set PORT.`)

  const migrate = [WRANGLER, "d1", "migrations", "apply", "DB", "--local", ...shared]
  const migration = spawnSync(process.execPath, migrate, { env, encoding: "utf8" })
  if (migration.status !== 0) fail(`${migration.stdout}${migration.stderr}The migrations failed.`)

  const localMail = ["--var", `PUBLIC_URL:${url}`, "--var", "MAIL_TO_LOG:true"]
  const listen = ["--ip", "127.0.0.1", "--port", port, "--inspector-port", "0"]
  const dev = spawn(process.execPath, [WRANGLER, "dev", ...shared, ...listen, ...localMail], {
    env,
    stdio: ["ignore", "inherit", "inherit"],
  })
  const stop = (exitCode: number): void => {
    process.exitCode = exitCode
    dev.kill()
  }
  dev.on("exit", (code) => process.exit(process.exitCode ?? code ?? 1))
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop(0))

  for (const deadline = Date.now() + STARTUP_SECONDS * 1000; Date.now() < deadline; await sleep(200)) {
    const info = await askInfo(port)
    if (!info) continue
    if (info.data?.needsSetup !== undefined) {
      return { url, setupToken: secrets.SETUP_TOKEN ?? "", needsSetup: info.data.needsSetup, stop }
    }
    dev.kill()
    fail(info.message ?? "The service gave an answer that is not Portcullis's.")
  }
  dev.kill()
  fail(`The service did not answer within ${STARTUP_SECONDS} seconds.`)
}

/** Adds the secrets that the file lacks, and changes nothing that it has. */
function ensureSecrets(file: string): Record<string, string | undefined> {
  const read = (): string => (existsSync(file) ? readFileSync(file, "utf8") : "")
  for (const name of ["AUTH_SECRET", "SETUP_TOKEN"]) {
    const text = read()
    if (name in parseEnv(text)) continue
    const lineBreak = text === "" || text.endsWith("\n") ? "" : "\n"
    appendFileSync(file, `${lineBreak}${name}=${randomBytes(32).toString("hex")}\n`, { mode: 0o600 })
  }
  return parseEnv(read())
}

async function askInfo(
  port: string,
): Promise<{ message?: string; data?: { needsSetup?: boolean } } | undefined> {
  const options = { signal: AbortSignal.timeout(5000) }
  const response = await fetch(`http://127.0.0.1:${port}/auth/info`, options).catch(() => undefined)
  return response?.json().catch(() => ({})) as ReturnType<typeof askInfo>
}

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}
