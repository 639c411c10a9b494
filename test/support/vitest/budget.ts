// Names the files that make `npm test` slow. It fails none, since a time depends on the machine and its load.

const FILE_SECONDS = 15

export const budgetReporter = {
  onTestRunEnd(files) {
    const over = files
      .map((file) => ({ path: file.relativeModuleId, seconds: file.diagnostic().duration / 1000 }))
      .filter(({ seconds }) => seconds > FILE_SECONDS)
      .sort((a, b) => b.seconds - a.seconds)
    if (over.length === 0) return

    console.log(
      `These files took over ${FILE_SECONDS} s. If they do so on an idle machine, make them faster,`,
    )
    console.log("or name them *.slow.test.ts (*.slow.node.test.ts in Node), which npm run test:system runs:")
    for (const { path, seconds } of over) console.log(`${seconds.toFixed(0).padStart(5)} s  ${path}`)
  },
}
