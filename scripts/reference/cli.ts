import { execFileSync } from "node:child_process"

const help = (...command: string[]): string =>
  execFileSync(process.execPath, ["src/cli/main.ts", ...command, "--help"], { encoding: "utf8" })

export function cli(): string {
  const commands = [...help().matchAll(/^ {2}(\S+) /gm)].map(([, name = ""]) => name)
  return commands.map((name) => `## ${name}\n\n\`\`\`text\n${help(name)}\`\`\``).join("\n\n")
}
