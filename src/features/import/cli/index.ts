import type { Command } from "../../../cli/command.ts"

export const importCommands: Record<string, Command> = {
  import: { summary: "Import Shiro's users, roles and rules", load: () => import("./import.ts") },
  export: { summary: "Write roles, permissions and rules as JSON", load: () => import("./export.ts") },
}
