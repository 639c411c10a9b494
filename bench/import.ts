// Times `portcullis import` on a five-table mysqldump of 10,000 and of 100,000 users, each into an empty service on
// local workerd. The command runs in a process of its own, so its peak memory is its own.
import { execFile } from "node:child_process"
import { createHash } from "node:crypto"
import { mkdtemp, rm, writeFile } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { promisify } from "node:util"
import { logIn, must, setUpAdmin } from "../test/support/http.ts"
import { startService } from "../test/support/service.ts"

const roleCount = 50
const permissionCount = 500
const command = `
  const { run } = await import(${JSON.stringify(new URL("../src/features/import/cli/import.ts", import.meta.url))})
  const idleKiB = process.resourceUsage().maxRSS
  await run(process.argv.slice(1))
  console.log(JSON.stringify({ idleKiB, peakKiB: process.resourceUsage().maxRSS }))`

function table(name: string, columns: string[], count: number, row: (index: number) => string): string {
  const statements = [`CREATE TABLE ${name} (${columns.map((column) => `${column} text`).join(", ")});`]
  for (let start = 0; start < count; start += 5000) {
    const rows = Array.from(
      { length: Math.min(5000, count - start) },
      (_, offset) => `(${row(start + offset)})`,
    )
    statements.push(`INSERT INTO ${name} VALUES ${rows.join(",")};`)
  }
  return statements.join("\n")
}

function dump(userCount: number): string {
  const md5 = (data: string | Buffer): Buffer => createHash("md5").update(data).digest()
  const id = (index: number): bigint => 1_700_000_000_000_000_001n + BigInt(index)
  const user = (index: number): string => {
    const salt = md5(`${index}`).toString("base64")
    return `${id(index)},'user${index}','${md5(md5(`${salt}password${index}`)).toString("hex")}','${salt}'`
  }
  return [
    table("t_user", ["id", "user_name", "password", "salt"], userCount, user),
    table("t_role", ["id", "name"], roleCount, (index) => `${index},'role${index}'`),
    table("t_permission", ["id", "name"], permissionCount, (index) => `${index},'thing${index}:view'`),
    table(
      "t_user_role_mid",
      ["user_id", "role_id"],
      userCount * 2,
      (index) => `${id(index >> 1)},${index % roleCount}`,
    ),
    table(
      "t_role_permission_mid",
      ["role_id", "permission_id"],
      permissionCount,
      (index) => `${index % roleCount},${index}`,
    ),
  ].join("\n")
}

async function measure(userCount: number): Promise<{ seconds: number; peakMiB: number; addedMiB: number }> {
  const folder = await mkdtemp(join(tmpdir(), "portcullis-bench-"))
  const service = await startService()
  try {
    const file = join(folder, "dump.sql")
    await writeFile(file, dump(userCount))
    const admin = await setUpAdmin(service.call)
    const flags = [file, "--url", service.url, "--known-user", "user0", "--known-password", "password0"]
    const started = performance.now()
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ["--input-type=module", "-e", command, ...flags],
      {
        env: { ...process.env, PORTCULLIS_TOKEN: admin.token },
        timeout: 600_000,
      },
    )
    const seconds = (performance.now() - started) / 1000

    const { total } = await must(service.call("GET", "/auth/admin/users?size=1", admin))
    if (total !== userCount + 1) throw new Error(`Expected ${userCount} imported users, found ${total - 1}.`)
    await logIn(service.call, `user${userCount - 1}`, `password${userCount - 1}`)
    const { idleKiB, peakKiB } = JSON.parse(stdout.trim().split("\n").at(-1) ?? "")
    return { seconds, peakMiB: peakKiB / 1024, addedMiB: (peakKiB - idleKiB) / 1024 }
  } finally {
    await service.stop()
    await rm(folder, { recursive: true })
  }
}

const small = await measure(10_000)
const large = await measure(100_000)
const row = (name: keyof typeof small): object => ({
  "10,000 users": Number(small[name].toFixed(1)),
  "100,000 users": Number(large[name].toFixed(1)),
  "ratio (linear is 10)": Number((large[name] / small[name]).toFixed(1)),
})
console.table({
  Seconds: row("seconds"),
  "Peak memory, MiB": row("peakMiB"),
  "Of that, above idle": row("addedMiB"),
})
