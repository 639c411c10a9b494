import { expect } from "vitest"

/** Every row but those that a refusal may write: throttling counters and the record of failed logins. */
async function lastingRows({ db }) {
  const tables = await db
    .prepare(
      "select name from sqlite_schema where type = 'table' and name like 'auth%' and name <> 'auth_counters'",
    )
    .raw()
  const filter = (name) => (name === "auth_audit" ? "where action <> 'login.failure'" : "")
  const results = await db.batch(tables.map(([name]) => db.prepare(`select * from ${name} ${filter(name)}`)))
  return Object.fromEntries(tables.map(([name], position) => [name, results[position].results]))
}

/** Gives what `action` gives, having checked that it left the database as it was. */
export async function unchanged(world, action) {
  const before = await lastingRows(world)
  const result = await action()
  expect(await lastingRows(world)).toEqual(before)
  return result
}
