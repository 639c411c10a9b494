// The licences of libraries that are built into the package rather than installed beside it.
import { globSync, readdirSync, readFileSync, writeFileSync } from "node:fs"

/** Records the licences of the packages that these files belong to. */
export function noteLicences(part: string, files: readonly string[]): void {
  const packages = new Set(files.flatMap((file) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []))
  const notices = [...packages].sort().map((folder) => {
    const names = readdirSync(folder).filter((name) => /^(licen[cs]e|notice)/i.test(name))
    if (names.length === 0) throw new Error(`${folder} has no licence file.`)
    const texts = names.map((name) => readFileSync(`${folder}/${name}`, "utf8").trim())
    return `== ${folder.replace(/.*node_modules\//, "")}\n\n${texts.join("\n\n")}\n\n`
  })
  writeFileSync(`src/generated/${part}.notices.txt`, notices.join(""))
}

export function allNotices(): string {
  return globSync("src/generated/*.notices.txt")
    .sort()
    .map((file) => readFileSync(file, "utf8"))
    .join("")
}
