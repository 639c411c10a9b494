// Runs before `npm start`, `npm test` and their like, on whatever Node the machine has, with nothing installed yet.
import { spawnSync } from "node:child_process"
import { statSync } from "node:fs"

function npm(command) {
  const { status } = spawnSync(`npm ${command}`, { stdio: "inherit", shell: true })
  if (status !== 0) process.exit(status ?? 1)
}

const changedAt = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0

// Installing also builds, through the `prepare` script.
if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  npm("ci --include=dev --no-audit --no-fund --loglevel=error")
} else {
  npm("run --silent build")
}
