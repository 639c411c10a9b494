import { dirname } from "node:path"
import { usesVite } from "../vite.ts"
import type { Config } from "./config.ts"
import { mountsPortcullis } from "./main-file.ts"

export const NEW_PROJECT_STEPS = `
Next:
  1. npm install
  2. npm test
  3. npm run dev`

interface Choices {
  /** The flags that chose the wrangler file and its environment. */
  flags: { config?: string; env?: string }
  database: string
  /** The bindings that do not have their usual names. */
  renamed: [string, string][]
  prefix: string
  url: string
}

export function mountingSteps(config: Config, { flags, database, renamed, prefix, url }: Choices): string {
  const { config: file, env } = flags
  const where = `${file ? ` --config ${JSON.stringify(file)}` : ""}${env ? ` --env ${env}` : ""}`
  const options = [
    'rules: [["/**", "authc"]]',
    "pages: [adminConsole]",
    ...(prefix === "/auth" ? [] : [`prefix: "${prefix}"`]),
    ...(renamed.length > 0
      ? [`bindings: { ${renamed.map(([kind, name]) => `${kind}: "${name}"`).join(", ")} }`]
      : []),
  ]
  const serve = usesVite(dirname(config.path))
    ? `${env ? `CLOUDFLARE_ENV=${env} ` : ""}npx vite dev`
    : `npx wrangler dev${where}`
  const mount = `Mount it, ahead of your routes:
       import { portcullis } from "portcullis"
       import { adminConsole } from "portcullis/console"
       const auth = portcullis({ ${options.join(", ")} })
       app.use(auth.chain)
       app.route("/", auth.routes)`
  const steps = [
    ...(mountsPortcullis(config) ? [] : [mount]),
    `To see mailed links in the terminal, put PUBLIC_URL=${url} and MAIL_TO_LOG=true beside the local secrets.`,
    `npx wrangler d1 migrations apply ${database} --local${where}`,
    serve,
    "On the Free plan, hash passwords in a Durable Object: see node_modules/portcullis/docs/guides/latency.md.",
    "Before deploying, call auth.scheduled from a cron trigger, so that expired sessions are pruned.",
  ]
  return `\nNext:\n${steps.map((step, position) => `  ${position + 1}. ${step}`).join("\n")}`
}

/** Where the development server listens, unless its own flags or Vite's configuration say otherwise. */
export function localUrl(config: Config): string {
  if (usesVite(dirname(config.path))) return "http://localhost:5173"
  const dev = config.topLevel("dev") as { port?: number; local_protocol?: string } | undefined
  return `${dev?.local_protocol ?? "http"}://localhost:${dev?.port ?? 8787}`
}
