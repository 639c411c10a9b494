import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { checkSize } from "../../../src/features/import/importer/index.ts"
import { contents, errorsOf, md5Twice, prepare, sample, signsIn, warningsOf } from "./support.ts"

const clean = sample("five-tables")
const users = clean["t_user.csv"]
const utf16 = (text) => Buffer.from(text, "utf16le")
const gbkBytes = { 张: "\xd5\xc5", 三: "\xc8\xfd", 盐: "\xd1\xce" }
const gbk = (text) =>
  Buffer.from(
    text.replace(/[张三盐]/g, (character) => gbkBytes[character]),
    "latin1",
  )

describe("a CSV file", () => {
  test.each([
    ["a byte-order mark", `\ufeff${users}`],
    ["UTF-16", utf16(`\ufeff${users}`)],
    ["big-endian UTF-16 without a mark", utf16(users).swap16()],
    ["GBK", gbk(users)],
    ["CRLF", users.replaceAll("\n", "\r\n")],
    ["semicolons", users.replaceAll(",", ";")],
    ["tabs", users.replaceAll(",", "\t")],
    ["spaces after commas", users.replaceAll(",", ", ")],
    ["another header case", users.replace("id,user_name,password", "ID,UserName,PASSWORD")],
    ["blank rows", users.replaceAll("\n", "\n\n,,,\n")],
    ["a title", `Users; exported on Monday, by name\n\n${users}`],
    ["Excel's sep line", `sep=;\n${users.replaceAll(",", ";")}`],
    ["a repeated header", `${users}id,user_name,password,salt\n`],
    ["NULL and \\N", users.replaceAll("\n", ",NULL,\\N\n").replace("NULL,\\N", "email,nickname")],
  ])("with %s reads like a clean one", (_, saved) => {
    expect(contents({ ...clean, "t_user.csv": saved }, md5Twice)).toEqual(contents(clean, md5Twice))
  })

  test("in GBK says so", () => {
    expect(warningsOf({ ...clean, "t_user.csv": gbk(users) }, md5Twice)).toContain('read as GBK; if "张三"')
  })

  test("in another code page needs it named", () => {
    const files = { "users.csv": Buffer.from("username,password\nrenée,crème", "latin1") }
    expect(errorsOf(files)).toMatch(/^users.csv:2: the text is not UTF-8.*--encoding/)
    expect(signsIn(contents(files, { encoding: "windows-1252" }).users.renée, "crème")).toBe(true)
    expect(errorsOf(files, { encoding: "klingon" })).toBe('unknown encoding "klingon"')
  })

  test.each([
    ["windows-1251", "c8e2e0edeee2", "Иванов"],
    ["euc-kr", "b1e8c3b6bcf6b4ebb8ae", "김철수대리"],
  ])("in %s is not taken for GBK", (encoding, hex, name) => {
    const files = {
      "users.csv": Buffer.concat([Buffer.from("password,username\np,"), Buffer.from(hex, "hex")]),
    }
    expect(errorsOf(files)).toContain("--encoding")
    expect(Object.keys(contents(files, { encoding }).users)).toEqual([name])
  })

  test("without a header can be given one", () => {
    const files = { "users.csv": "ann\tpw\n" }
    expect(errorsOf(files)).toContain("--header users=")
    expect(signsIn(contents(files, { headers: { users: ["username", "password"] } }).users.ann, "pw")).toBe(
      true,
    )
  })

  test.each([
    ['username,password\n"a\nb",c\nd\n', "users.csv:4: the row has 1 values, but the header has 2"],
    ['username,password\na,b\n"c,d\n', "users.csv:3: a quoted value is not closed"],
    ["id,username,password\n9.0072E+15,a,b", "users.csv:2: the id was rounded by a spreadsheet"],
    ["username,password\n,b", "users.csv:2: the username is blank"],
    ["PK\x03\x04", "an Excel workbook"],
    [" \n", "the file is empty"],
  ])("%j is refused", (text, cause) => expect(errorsOf({ "users.csv": text })).toContain(cause))
})

describe("a dump", () => {
  const create = "CREATE TABLE `users` (`username` text, `password` text, PRIMARY KEY (`username`));\n"
  const names = (text) => Object.keys(contents({ "d.sql": text }).users)

  test.each([
    [String.raw`'a\'b''c\\d"e;)'`, `a'b'c\\d"e;)`],
    ['"x""y"', 'x"y'],
    ["_binary 'bin'", "bin"],
    ["0xE5AF86", "密"],
    ["12345", "12345"],
  ])("reads the value %s", (literal, password) => {
    const { users } = contents({ "d.sql": `${create}INSERT INTO users VALUES ('ann', ${literal});` })
    expect(signsIn(users.ann, password)).toBe(true)
  })

  test("reads named columns in any order, and no rows from comments or routines", () => {
    const text = `mysqldump: [Warning] Using a password can be insecure.
INSERT IGNORE INTO shop.users (password, username) VALUES ('p', 'ann');
/* INSERT INTO users VALUES ('p', 'no'); */ # it's a comment
DELIMITER ;;
CREATE PROCEDURE seed() BEGIN SELECT 1; INSERT INTO users VALUES ('p', 'never'); END ;;
DELIMITER ;
REPLACE INTO \`users\` (\`username\`, \`password\`) VALUE ('bob', 'p')`
    expect(names(text)).toEqual(["ann", "bob"])
  })

  test("takes column names from a separate schema", () => {
    const files = { "data.sql": "INSERT INTO users VALUES ('ann', 'p');" }
    expect(errorsOf(files)).toContain("its columns have no names")
    expect(Object.keys(contents({ ...files, "schema.sql": create }).users)).toEqual(["ann"])
  })

  test("passes over raw blobs in other tables", () => {
    const text = `/*!50503 SET NAMES utf8mb4 */;\n${create}INSERT INTO jobs VALUES (_binary '\xac\xed\xff');
      INSERT INTO users VALUES ('ann', 'p');`
    expect(names(Buffer.from(text, "latin1"))).toEqual(["ann"])
  })

  test.each([
    ["INSERT INTO users VALUES ('a', 'b'),\n('c'", "d.sql:3: the file ends inside a statement"],
    ["INSERT INTO users VALUES ('a', 'b", "d.sql:2: the ' is never closed"],
    ["INSERT INTO users VALUES ('a');", "d.sql:2: the row has 1 values for 2 columns"],
    ["INSERT INTO users VALUES ('a', MD5('pw'));", "d.sql:2: the password is the SQL expression MD5…"],
    ["INSERT INTO users VALUES ('a', 'b');\nDELETE FROM users;", "d.sql:3: this statement changes users"],
    ["COPY users FROM stdin;", "PostgreSQL"],
  ])("%j is refused", (text, cause) => expect(errorsOf({ "d.sql": create + text })).toContain(cause))

  test("cut short between statements is refused", () => {
    const text = sample("five-tables.sql")["five-tables.sql"]
    expect(errorsOf({ "d.sql": text.slice(0, text.lastIndexOf("UNLOCK")) })).toContain("cut short")
  })
})

describe("JSON", () => {
  const row = '{"username": "ann", "password": "p", "roles": ["a", "b,c"]}'

  test.each([
    `[${row}]`,
    `{"RECORDS": [${row}]}`,
    `{"table": "users", "rows": [${row}]}`,
    `[{"type": "header"}, {"type": "table", "name": "users", "data": [${row}]}]`,
    `${row}\n{"username": "bob", "password": "q"}\n`,
  ])("reads %s", (text) => expect(contents({ "export.json": text }).users.ann.roles).toEqual(["a", "b,c"]))

  test.each([
    [`[\n${row}\n${row}]`, "u.json:3: the JSON is not valid: comma expected"],
    ['[{"a": 1, "a": 2}]', 'the key "a" is repeated'],
    ["[".repeat(100_000), "nested more than 32 deep"],
    ["[1]", "row 1 of the list is not an object"],
  ])("refuses bad input %#", (text, cause) => expect(errorsOf({ "u.json": text })).toContain(cause))
})

test("files past the size limit are refused", () => {
  expect(() => checkSize([2 ** 27, 2 ** 27, 1])).toThrow("more than 256 MiB")
})

test("a damaged file gives messages and never throws", () => {
  const files = ["shiro.ini", "ruoyi.sql", "five-tables.sql", "five-tables.json", "policy.json"]
    .flatMap((name) => Object.entries(sample(name)))
    .concat(Object.entries(clean), Object.entries(sample("jdbc")))
  const edit = fc.tuple(fc.nat(), fc.nat(12), fc.constantFrom(..."\"'`,;:()[]{}\\\n\0$=", "", "NULL", "/*"))
  const property = fc.property(
    fc.constantFrom(...files),
    fc.array(edit, { maxLength: 3 }),
    ([name, text], edits) => {
      const damaged = edits.reduce((text, [seed, length, inserted]) => {
        const at = seed % text.length
        return text.slice(0, at) + inserted + text.slice(at + length)
      }, text)
      const { errors } = prepare({ [name]: damaged })
      expect(errors.every(({ message }) => !/undefined|\[object/.test(message))).toBe(true)
    },
  )
  fc.assert(property, { seed: 7, numRuns: 600 })
})
