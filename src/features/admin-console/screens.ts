import { type Feature, misconfigured } from "../../kit/index.ts"
import { parsePermission } from "../../shiro/index.ts"

/** Throws for a screen that the console could not show, or whose script would come from somewhere else. */
export function checkScreens(features: readonly Feature[]): void {
  const taken = new Set<string>()
  for (const { name, screens = [], endpoints = [] } of features) {
    for (const { path, title, needs, script } of screens) {
      const refuse = (problem: string): never => {
        throw misconfigured("features", `the screen "${path}" of ${name} ${problem}`)
      }
      if (!/^\/[a-z\d-]+$/.test(path)) refuse("needs a path such as /reports")
      if (taken.has(path)) refuse("is given twice")
      if (typeof title !== "string" || !title.trim()) refuse("needs a title")
      if (needs !== undefined && !isPermission(needs)) refuse(`needs "${needs}", which is not a permission`)
      if (!endpoints.some((own) => own.method === "GET" && own.path === script && !own.atRoot)) {
        refuse(`has the script "${script}", which is not the path of one of its GET endpoints`)
      }
      taken.add(path)
    }
  }
}

function isPermission(text: string): boolean {
  try {
    parsePermission(text)
    return true
  } catch {
    return false
  }
}
