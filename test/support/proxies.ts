// Runs the proxy configurations that docs/guides/forward-auth.md prints, with only their addresses changed.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { freePort } from "./loopback.ts"
import { codeBlock } from "./markdown.ts"
import { startProcess } from "./process.ts"

const documented = (language) => codeBlock("docs/guides/forward-auth.md", language)

const PROXIES = {
  nginx({ port, service, backend, folder, save }) {
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (use) => `${use}_temp_path ${use};`,
    )
    const groups = documented("nginx http")
      .replace("auth.example.com:443", service)
      .replace("127.0.0.1:3000", backend)
    const server = documented("nginx")
      .replace("https://auth", "http://auth")
      .replace("127.0.0.1:3000", "backend")
    // One process, which keeps the user that can write to the folder.
    const config = `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
      http { access_log off; ${temporary.join(" ")} ${groups} server { listen 127.0.0.1:${port}; ${server} } }`
    return {
      command: ["nginx", "-p", folder, "-e", "stderr", "-c", save("nginx.conf", config)],
      ready: "getrlimit",
    }
  },
  Caddy({ port, service, backend, folder, save }) {
    const site = documented("caddyfile")
      .replace("https://auth.example.com", service)
      .replace("127.0.0.1:3000", backend)
    const config = `{\nadmin off\n}\nhttp://127.0.0.1:${port} {\nbind 127.0.0.1\n${site}}\n`
    return {
      command: ["caddy", "run", "--config", save("Caddyfile", config)],
      env: { XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder },
      ready: "serving initial configuration",
    }
  },
}

export const PROXY_NAMES = Object.keys(PROXIES)

/** Starts "nginx" or "Caddy" in front of a backend, and gives `{ url, stop }`. */
export async function startProxy(name, serviceUrl, backendUrl) {
  const folder = mkdtempSync(join(tmpdir(), "portcullis-proxy-"))
  const save = (file, content) => {
    writeFileSync(join(folder, file), content)
    return join(folder, file)
  }
  const port = await freePort()
  const [service, backend] = [serviceUrl, backendUrl].map((url) => new URL(url).host)
  const proxy = await startProcess(PROXIES[name]({ port, service, backend, folder, save }))
  return {
    url: `http://127.0.0.1:${port}`,
    async stop() {
      await proxy.stop()
      rmSync(folder, { recursive: true })
    },
  }
}
