// Local D1 ignores bookmarks, so a lagging replica is played by a second database that holds one of the backups.

/** A bookmark counts the writes to the primary, restores included. */
export const bookmarkOf = ({ writes }) => String(writes).padStart(9, "0")

/** Runs a batch on the stalest replica that D1 could choose for this bookmark, which may have had to catch up. */
export async function readReplica(world, bookmark, statements) {
  const { backups, db, journal, replica } = world
  const lagging = backups.find((backup) => bookmark === "first-unconstrained" || backup.bookmark >= bookmark)
  if (!lagging || lagging.bookmark === bookmarkOf(world)) return db.batch(statements)
  if (world.inReplica !== lagging) await lagging.restore(replica)
  world.inReplica = lagging
  journal.count("faults", "replica lags")
  journal.note(`a replica answers from before the last ${world.writes - lagging.bookmark} writes`)
  return replica.batch(statements)
}
