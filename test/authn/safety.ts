// The setting that the tests of account safety share.
import { hashPassword } from "../../src/passwords/scrypt.ts"
import { must, PASSWORD } from "../support/http.ts"
import { codeAt, enrol } from "../support/totp.ts"
import { createWorld } from "../support/world.ts"

export const NEW_PASSWORD = "seven lanterns drift"
export const PUBLIC_URL = "https://accounts.example"

let passwordHash

export const tokenIn = ({ link }) => new URL(link).hash.replace("#token=", "")

/** A service with an administrator and the user ann, who has PASSWORD and an unverified address. */
export async function createScene(options = {}) {
  const world = await createWorld()
  const mails = []
  const isolate = world.isolate({
    publicUrl: PUBLIC_URL,
    sendMail: (mail) => void mails.push(mail),
    rules: [["/**", "authc"]],
    ...options,
  })
  const { call } = isolate

  async function addUser(username, persona) {
    passwordHash ??= hashPassword(PASSWORD)
    const user = await isolate.actAs({ username, ...persona })
    await world.db
      .prepare("update auth_users set password_hash = ?1, email = ?2, email_key = ?2 where id = ?3")
      .bind(passwordHash, `${username}@example.com`, user.id)
      .run()
    return user
  }

  const admin = await addUser("root", { permissions: ["*"] })
  const asAdmin = (method, path, body) => call(method, `/auth/admin${path}`, { token: admin.token, body })
  return {
    ...isolate,
    world,
    mails,
    admin,
    asAdmin,
    addUser,
    ann: await addUser("ann"),
    post: (path, body, more) => call("POST", `/auth${path}`, { body, ...more }),
    signIn: (more, headers) =>
      call("POST", "/auth/login", { body: { username: "ann", password: PASSWORD, ...more }, headers }),
    audited: async (action) => (await must(asAdmin("GET", `/audit?action=${action}`))).items,

    /** Also gives `nextCode()`, which moves the clock to a step that is not yet used. */
    async enrol(user) {
      const enrolled = await enrol(call, user.token, world.clock.now())
      const nextCode = () => {
        world.clock.advance(30)
        return codeAt(enrolled.secret, world.clock.now())
      }
      return { ...enrolled, nextCode }
    },
  }
}

/** Every row of every table, as a thief of the database would see it. */
export async function everythingStored({ db }) {
  const tables = await db
    .prepare("select name from sqlite_schema where type = 'table' and name like 'auth%'")
    .raw()
  const results = await db.batch(tables.map(([name]) => db.prepare(`select * from ${name}`)))
  return JSON.stringify(results.map(({ results }) => results))
}

/** Runs `meanwhile` just before the isolate's nth round trip to D1 from now. */
export function interruptAt({ faults }, nth, meanwhile) {
  let seen = 0
  faults.d1 = async (_, run) => {
    if (++seen === nth) await meanwhile()
    return run()
  }
}

export const statusesOf = (answers) => answers.map(({ status }) => status).sort()
