import { readFileSync } from "node:fs"
import { join } from "node:path"

const folder = process.env.CONFORMANCE_DATA

/** For `describe.skipIf`: outside data is not part of the project. */
export const withoutConformanceData = !folder

/** Reads a JSON file such as `shiro/paths.json` from the folder named by CONFORMANCE_DATA. */
export const readConformance = (file) => JSON.parse(readFileSync(join(folder, file), "utf8"))
