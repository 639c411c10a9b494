import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { chromium } from "playwright-core"

const NAMES = ["chromium", "chromium-browser", "google-chrome"]

/** Playwright's `Browser`, on the Chromium that CHROMIUM names or PATH holds. */
export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    NAMES.map((name) => join(folder, name)),
  )
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path))
  if (!executablePath) throw new Error("These tests need Chromium. Put it on PATH, or set CHROMIUM.")
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] })
}
