// The files in types/ import the built package by its name, as an app does. They are compiled and never run.
import { spawnSync } from "node:child_process"
import { expect, test } from "vitest"

test("code written for the released types compiles, and features bring their options", () => {
  const { status, stdout, stderr } = spawnSync("tsc --project test/project/types", {
    encoding: "utf8",
    shell: true,
  })
  expect({ status, output: stdout + stderr }).toEqual({ status: 0, output: "" })
})
