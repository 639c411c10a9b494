import { spawnSync } from "node:child_process"
import { expect, test } from "vitest"
import manifest from "../../package.json" with { type: "json" }

const portcullis = (...args) =>
  spawnSync(process.execPath, ["src/cli/main.ts", ...args], { encoding: "utf8" })

test("prints its version", () => {
  expect(portcullis("--version")).toMatchObject({ status: 0, stdout: `${manifest.version}\n` })
})

test("every command that the help lists has a help of its own", () => {
  const names = [...portcullis().stdout.matchAll(/^ {2}(\S+)/gm)].map(([, name]) => name)
  expect(names).toEqual(expect.arrayContaining(["deploy", "recover", "import"]))
  for (const name of names) expect(portcullis(name, "--help").stdout).toContain(`Usage: portcullis ${name}`)
})

test.each([
  [["constructor"], 'There is no command "constructor"'],
  [["export", "--nonsense"], "--nonsense"],
])("%j fails with a message and no stack", (args, message) => {
  const { status, stderr } = portcullis(...args)
  expect([status, stderr.includes(message), /^\s+at /m.test(stderr)]).toEqual([1, true, false])
})
