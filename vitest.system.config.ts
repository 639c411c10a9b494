import { defineConfig } from "vitest/config"
import {
  inNode,
  inWorkerd,
  NODE,
  OLDER_PEERS,
  SLOW_IN_NODE,
  SLOW_IN_WORKERD,
  SYSTEM,
} from "./test/support/vitest/projects.ts"

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      inWorkerd({ name: "slow-workerd", include: SLOW_IN_WORKERD }),
      inNode({ name: "slow-node", include: SLOW_IN_NODE }),
      {
        ...inWorkerd({
          name: "older-peers",
          include: ["test/**/*.test.ts"],
          exclude: [...NODE, ...SLOW_IN_WORKERD, ...SYSTEM],
          provide: { hasOlderPeers: true },
        }),
        resolve: { alias: OLDER_PEERS },
      },
      // After the others and one at a time: a browser or a proxy that is short of CPU misses its timeouts.
      inNode({
        name: "system",
        include: SYSTEM,
        fileParallelism: false,
        sequence: { groupOrder: 1 },
        testTimeout: 300_000,
        hookTimeout: 300_000,
      }),
    ],
  },
})
