import { defineConfig } from "vitest/config"
import { budgetReporter } from "./test/support/vitest/budget.ts"
import {
  inNode,
  inWorkerd,
  NODE,
  SLOW_IN_NODE,
  SLOW_IN_WORKERD,
  SYSTEM,
} from "./test/support/vitest/projects.ts"

export default defineConfig({
  test: {
    // The default leaves a core idle, which on two cores doubles the time.
    maxWorkers: "100%",
    reporters: ["default", budgetReporter],
    projects: [
      inWorkerd({
        name: "workerd",
        include: ["test/**/*.test.ts"],
        exclude: [...NODE, ...SLOW_IN_WORKERD, ...SYSTEM],
      }),
      inNode({ name: "node", include: NODE, exclude: SLOW_IN_NODE }),
    ],
  },
})
