// An administrator, and another account that is about to be named with their id.
import { foldName } from "../../src/names.ts"
import { createWorld } from "../support/world.ts"

export const SPELLINGS = [
  ["as it is", (id) => id],
  ["in capitals", (id) => id.toUpperCase()],
  ["with an invisible mark", (id) => `${id}\u200b`],
]

export async function createImpostor() {
  const world = await createWorld()
  const { actAs } = world.isolate()
  const admin = await actAs({ username: "root", permissions: ["*"] })
  const impostor = await actAs({ username: "impostor" })
  return {
    world,
    admin,
    impostor,
    asAdmin: ({ call }, method, path, body) => call(method, path, { token: admin.token, body }),
    /** As an account that an earlier version let in. */
    takeName: (name) =>
      world.db
        .prepare("update auth_users set username = ?, username_key = ? where id = ?")
        .bind(name, foldName(name), impostor.id)
        .run(),
  }
}
