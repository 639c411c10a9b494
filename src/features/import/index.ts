import type { Feature } from "../../kit/index.ts"
import { endpoints } from "./endpoints.ts"

/** The routes behind `portcullis import` and `export`. Users' old password hashes also need `importedPasswords()`. */
export function imports(): Feature {
  return { name: "imports", heading: "Import and export", endpoints }
}
