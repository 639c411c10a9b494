// Writes the admin console, bundled for the browser, with what each feature's console/ folder adds to it.
import { globSync, readFileSync } from "node:fs"
import { dirname, resolve } from "node:path"
import type { Plugin } from "esbuild"
import { packPage } from "./pack-page.ts"

const indexes = globSync("src/features/*/console/index.tsx").sort()

const contributions: Plugin = {
  name: "contributions",
  setup(build) {
    const imports = indexes.map(
      (file, position) => `import c${position} from ${JSON.stringify(resolve(file))}`,
    )
    const contents = [...imports, `export default [${indexes.map((_, position) => `c${position}`)}]`].join(
      "\n",
    )
    build.onResolve({ filter: /^portcullis:contributions$/ }, ({ path }) => ({ path, namespace: "made" }))
    build.onLoad({ filter: /./, namespace: "made" }, () => ({ contents, resolveDir: resolve() }))
  },
}

/** A stand-ins.json names libraries too large for the browser, each with the file beside it that takes its place. */
const standIns = globSync("src/features/*/console/stand-ins.json").flatMap((list) =>
  Object.entries<string>(JSON.parse(readFileSync(list, "utf8"))).map(([library, file]) => [
    library,
    resolve(dirname(list), file),
  ]),
)

await packPage(
  "console",
  { entry: "src/console/main.tsx", folder: "src/features/admin-console" },
  {
    plugins: [contributions],
    alias: Object.fromEntries(standIns),
    // The features' files are outside the folder that esbuild would apply this tsconfig to.
    tsconfig: "src/console/tsconfig.json",
    squeeze: true,
  },
)
