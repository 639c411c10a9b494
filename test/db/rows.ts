export const countRows = ({ db }, from) => db.prepare(`select count(*) as total from ${from}`).first("total")

/** Inserts `count` rows in one statement. `columns` is SQL that may use `n`, which runs from 1. */
export const seedRows = ({ db }, table, count, columns) =>
  db
    .prepare(
      `with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count})
      insert into ${table} select ${columns} from numbers`,
    )
    .run()

/** Users u1, u2 and so on, named user000001 and so on, with no password. */
export const seedUsers = (world, count) =>
  seedRows(
    world,
    "auth_users",
    count,
    "'u' || n, printf('user%06d', n), printf('user%06d', n), null, null, 0, null, null, 'active', null, '', 0, 0, '{}', 0",
  )

/** Roles r1, r2 and so on, named role0001 and so on. */
export const seedRoles = (world, count) =>
  seedRows(
    world,
    "auth_roles",
    count,
    "'r' || n, printf('role%04d', n), printf('role%04d', n), null, 0, '', 0, 0, 0",
  )

/** Sessions s1, s2 and so on, last seen in that order. `userId` and `expiresAt` are SQL. */
export const seedSessions = (world, count, userId, expiresAt) =>
  seedRows(
    world,
    "auth_sessions",
    count,
    `'s' || n, ${userId}, '', '[]', 0, 0, null, null, 0, n, ${expiresAt}, ${expiresAt}`,
  )
