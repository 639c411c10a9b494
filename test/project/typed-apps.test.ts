// What an app declares holds for its whole program, so each app in typed-apps/ is compiled by itself.
import { spawnSync } from "node:child_process"
import { expect, test } from "vitest"

const WORKER = "--lib es2024 --types @cloudflare/workers-types --skipLibCheck"
const BROWSER = "--lib es2024,dom --jsx react-jsx --types react"

function compile(flags, ...files) {
  const paths = files.map((file) => `test/project/typed-apps/${file}`).join(" ")
  const command = `tsc --ignoreConfig --strict --noEmit --module preserve ${flags} ${paths}`
  const { status, stdout, stderr } = spawnSync(command, { encoding: "utf8", shell: true })
  expect({ status, output: stdout + stderr }).toEqual({ status: 0, output: "" })
}

test.each(["wrangler", "registered"])("%s bindings type c.env in a guard's callback", (kind) =>
  compile(WORKER, `${kind}-bindings.ts`),
)

test.each(["client", "react"])("a page registers names on portcullis/%s, with libraries checked", (entry) =>
  compile(BROWSER, `on-${entry}.ts`, "page.tsx"),
)

test("a page shares the names that its Worker registers on portcullis", () =>
  compile(`${BROWSER} --skipLibCheck`, "on-portcullis.ts", "page.tsx"))
