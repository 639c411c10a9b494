// Faults that strike the whole system rather than one call.
import { portcullis } from "../../src/index.ts"
import { backUp } from "./backup.ts"
import { startInstance } from "./world.ts"

const DAY_MS = 86_400_000
const BACKUPS_KEPT = 3

export async function takeBackup({ backups, db, history }) {
  backups.push({ position: history.position(), restore: await backUp(db) })
  if (backups.length > BACKUPS_KEPT) backups.shift()
}

export const UPHEAVALS = {
  /** The backup may be of a history that an earlier restore abandoned. */
  async "D1 restored"({ backups, history, random }) {
    const { position, restore } = random.pick(backups)
    await restore()
    history.restore(position)
  },

  /**
   * The real cron job. It keeps a day of the log, so its clock is set nearly a day ahead. No request lasts a day, so
   * the entries of those under way are spared: a retry looks for them.
   */
  async "log pruned"({ clock, env, random, unanswered }) {
    const starts = [...unanswered].map(({ startedAt }) => startedAt - 1)
    const now = Math.min(clock.now() - random.pick([0, 2000, 20_000]), ...starts) + DAY_MS
    await portcullis({ now: () => now }).scheduled(undefined, env)
  },

  "instance replaced"(world) {
    world.instances[world.random.below(world.instances.length)] = startInstance(world)
  },
}
