#!/usr/bin/env node
import { createRequire } from "node:module"
import { importCommands } from "../features/import/cli/index.ts"
import type { Command } from "./command.ts"

const commands: Record<string, Command> = {
  init: {
    summary: "Make a new project, or add Portcullis to an existing one",
    load: () => import("./init.ts"),
  },
  deploy: { summary: "Migrate and deploy to Cloudflare, or upgrade", load: () => import("./deploy.ts") },
  recover: { summary: "Print a link that restores a lost administrator", load: () => import("./recover.ts") },
  "rotate-secret": { summary: "Replace AUTH_SECRET", load: () => import("./rotate-secret.ts") },
  "signing-keys": { summary: "List, rotate or retire signing keys", load: () => import("./signing-keys.ts") },
  ...importCommands,
}

const help = `Usage: portcullis <command> [options]

${Object.entries(commands)
  .map(([name, { summary }]) => `  ${name.padEnd(16)}${summary}`)
  .join("\n")}

"portcullis <command> --help" lists a command's options. --version prints the version.`

async function main([name = "--help", ...args]: string[]): Promise<void> {
  if (["--help", "-h", "help"].includes(name)) return console.log(help)
  if (["--version", "-v"].includes(name)) return console.log(readVersion())
  const command = Object.hasOwn(commands, name) ? commands[name] : undefined
  if (!command) throw new Error(`There is no command "${name}".\n\n${help}`)
  const { run } = await command.load()
  await run(args)
}

function readVersion(): string {
  return createRequire(import.meta.url)("../../package.json").version
}

try {
  await main(process.argv.slice(2))
} catch (error) {
  console.error(error instanceof Error ? error.message : error)
  process.exitCode = 1
}
