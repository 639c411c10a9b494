// Local D1 has no Time Travel, so a restore is played by putting every row back in one batch.

/** Gives a function that makes the database, or another, as this one is now. */
export async function backUp(db) {
  // In the order they were made, which puts each table after those it refers to.
  const tables = await db
    .prepare("select name from sqlite_schema where type = 'table' and name not glob '_cf*' order by rowid")
    .raw()
  // The audit log is the largest, and decides nothing. It comes back empty.
  const kept = tables.filter(([table]) => table !== "auth_audit")
  const contents = await db.batch(kept.map(([table]) => db.prepare(`select * from ${table}`)))

  const refill = ([table], position) => {
    const rows = contents[position].results.map(Object.values)
    if (rows.length === 0) return []
    const columns = rows[0].map((_, column) => `value ->> ${column}`)
    return db.prepare(`insert into ${table} select ${columns} from json_each(?)`).bind(JSON.stringify(rows))
  }
  return (target = db) =>
    target.batch([...tables.map(([table]) => db.prepare(`delete from ${table}`)), ...kept.flatMap(refill)])
}
