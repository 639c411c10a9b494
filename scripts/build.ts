// Writes src/generated (each scripts/generate-*.ts makes one part), then compiles the package into dist.
import { spawnSync } from "node:child_process"
import { chmodSync, globSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { allNotices } from "./notices.ts"

for (const script of globSync("scripts/generate-*.ts")) await import(pathToFileURL(script).href)

rmSync("dist", { recursive: true, force: true })
const { status } = spawnSync("tsc --project tsconfig.build.json", { stdio: "inherit", shell: true })
if (status !== 0) process.exit(status ?? 1)
chmodSync("dist/cli/main.js", 0o755)
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", allNotices())

// The examples are projects of their own, so in the checkout they find the package through this link.
rmSync("examples/node_modules/portcullis", { force: true })
mkdirSync("examples/node_modules", { recursive: true })
symlinkSync(resolve(), "examples/node_modules/portcullis", "junction")
