import { expect, test } from "vitest"
import { formatProblem } from "../../../src/features/import/importer/index.ts"
import { contents, errorsOf, md5Twice, prepare, sample, warningsOf } from "./support.ts"

const five = sample("five-tables")
const without = (name) => Object.fromEntries(Object.entries(five).filter(([file]) => file !== name))

test("tables and columns with other names can be mapped", () => {
  const files = {
    "d.json": '{"staff": [{"who": "ann", "secret": "p"}], "users": [{"username": "x", "password": "y"}]}',
  }
  const tables = { users: "staff" }
  expect(errorsOf(files, { tables })).toContain("pass --column users.username=<column>")
  const columns = { "users.username": "who", "users.password": "secret" }
  expect(Object.keys(contents(files, { tables, columns }).users)).toEqual(["ann"])
  expect(errorsOf(files, { tables, columns: { ...columns, "users.salt": "s" } })).toContain('no column "s"')
})

test("a file with an unhelpful name is known by its columns", () => {
  const files = { ...without("t_user_role_mid.csv"), "Sheet1.csv": five["t_user_role_mid.csv"] }
  expect(contents(files, md5Twice)).toEqual(contents(five, md5Twice))
})

test("a table saved in parts is one table, and two different ones need a choice", () => {
  const [ann, bob] = ["username,password\nann,p", "username,password\nbob,p"]
  expect(Object.keys(contents({ "users_1.csv": ann, "users_2.csv": bob }).users)).toEqual(["ann", "bob"])
  expect(errorsOf({ "sys_user.csv": ann, "wx_user.csv": bob })).toContain("choose with --table users=")
})

test.each([
  ["t_user_role_mid.csv", "no user has any role"],
  ["t_role.csv", "refers to roles, but none were found"],
  ["t_permission.csv", "refers to permissions, but none were found"],
])("leaving out %s is an error", (name, cause) => expect(errorsOf(without(name), md5Twice)).toContain(cause))

test("a link to a row that is gone is left out with a warning", () => {
  const files = { ...five, "t_user_role_mid.csv": `${five["t_user_role_mid.csv"]}3,99\n` }
  expect(contents(files, md5Twice)).toEqual(contents(five, md5Twice))
  expect(warningsOf(files, md5Twice)).toContain(
    't_user_role_mid.csv:6: none of the roles has the roleId "99"',
  )
})

test("a numeric status is never guessed", () => {
  const files = { "users.csv": "username,password,status\nann,p,1\nbob,p,0" }
  expect(errorsOf(files)).toContain("--active users=<value>")
  expect(contents(files, { active: { users: "1" } }).users).toMatchObject({
    ann: { status: "active" },
    bob: { status: "locked" },
  })
})

test.each(["enabled\nann,p,false", "locked\nann,p,1", "status\nann,p,Disabled"])(
  "%j is a locked user",
  (rest) => {
    expect(contents({ "users.csv": `username,password,${rest}` }).users.ann.status).toBe("locked")
  },
)

test("an e-mail that is someone else's login name is left out", () => {
  const files = {
    "users.csv": "username,password,email\nann,p,a@x.org\nbob,p,A@x.org\ncy,p,d@x.org\nd@x.org,p,d@x.org",
  }
  expect(prepare(files).users.map(({ email }) => email)).toEqual(["a@x.org", undefined, undefined, "d@x.org"])
})

test("names that collide can be renamed or skipped", () => {
  const files = { "users.csv": "username,password\nann,p\nＡＮＮ,q" }
  expect(errorsOf(files)).toContain("collides")
  expect(Object.keys(contents(files, { renameUsers: { ＡＮＮ: "ann2" } }).users)).toEqual(["ann", "ann2"])
  expect(Object.keys(contents(files, { skipInvalidUsers: true }).users)).toEqual(["ann"])
  expect(errorsOf(files, { renameUsers: { nobody: "x" } })).toContain('"nobody", which is not in the files')
})

test("text from a file cannot steer the terminal", () => {
  expect(formatProblem({ file: "a\x1b[2J", line: 1, message: "b\u202e" })).toBe("a\\u{1b}[2J:1: b\\u{202e}")
})
