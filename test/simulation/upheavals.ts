// Faults that strike the whole system rather than one call.
import { portcullis } from "../../src/index.ts"
import { backUp } from "./backup.ts"
import { bookmarkOf } from "./replica.ts"
import { startInstance } from "./world.ts"

const DAY_MS = 86_400_000
const BACKUPS_KEPT = 3

export async function takeBackup(world) {
  const { activity, backups, db, history } = world
  backups.push({
    position: history.position(),
    bookmark: bookmarkOf(world),
    restore: await backUp(db),
    restoreActivity: activity.backUp(),
  })
  if (backups.length > BACKUPS_KEPT) backups.shift()
}

export function upheave(world, name) {
  world.writes += 1
  return UPHEAVALS[name](world)
}

const UPHEAVALS = {
  /** The backup may be of a history that an earlier restore abandoned. */
  async "D1 restored"({ backups, history, keyIds, random }) {
    const { position, restore, restoreActivity } = random.pick(backups)
    await restore()
    history.restore(position, keyIds)
    restoreActivity()
  },

  /**
   * The real cron job, which also deletes sessions that are over. It keeps a day of the log, so entries are first
   * made a day older. No request lasts a day, so the entries of those under way are spared: a retry looks for them.
   */
  async "log pruned"({ activity, clock, db, env, random, unanswered }) {
    const starts = [...unanswered].map(({ startedAt }) => startedAt - 1)
    const newest = Math.min(clock.now() - random.pick([0, 2000, 20_000]), ...starts)
    await db.prepare("update auth_changes set at = at - ? where at <= ?").bind(DAY_MS, newest).run()
    await portcullis({ now: clock.now }).scheduled(undefined, env)
    activity.prune()
  },

  "instance replaced"(world) {
    world.instances[world.random.below(world.instances.length)] = startInstance(world)
  },
}
