import { gzipSync } from "node:zlib"
import { expect, test } from "vitest"
import { bundleWorker } from "../../scripts/workerd.ts"

/** The files that give code to the bundle of one of the benchmark's apps. */
async function filesIn(app) {
  let files
  const listing = {
    name: "listing",
    setup(bundler) {
      bundler.initialOptions.metafile = true
      bundler.onEnd(({ metafile }) => {
        const [{ inputs }] = Object.values(metafile.outputs)
        files = Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0)
      })
    },
  }
  await bundleWorker(`bench/workers/${app}.ts`, true, [listing])
  return files
}

test("an app on portcullis/core carries no feature, and nothing that only features need", async () => {
  const files = await filesIn("core")
  expect(files).toContain("src/routes/sign-in.ts")
  expect(files.filter((file) => /^src\/features\/|json-schema|@noble|bcryptjs/.test(file))).toEqual([])
})

test("an app on portcullis/core is at most 120 KiB gzipped", async () => {
  expect(gzipSync(await bundleWorker("bench/workers/core.ts", true)).length).toBeLessThanOrEqual(120 * 1024)
})

test("the full product carries features, and of zod only the small build and English", async () => {
  const files = await filesIn("guarded")
  expect(files.some((file) => file.startsWith("src/features/"))).toBe(true)
  expect(files.filter((file) => /zod\/v4\/(classic|locales\/(?!en\.js))/.test(file))).toEqual([])
})

test("the full product holds no wide character, which would double the memory that its source takes", async () => {
  const script = await bundleWorker("bench/workers/guarded.ts", true)
  expect(script.match(/.{0,30}[\u0100-\uffff]/g)).toBeNull()
})
