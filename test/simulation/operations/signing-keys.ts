// The administrator's changes to the signing keys. The model goes by their real ids, which tokens name.
import { edit } from "./edits.ts"
import { anyOfKind } from "./targets.ts"

const STATEMENT = 'insert into "auth_signing_keys"'
const KEY_OVERLAP_MS = 120_000

/** Ids are random, and a trace must be the same every time. */
export const keyName = ({ keyIds }, id) => `signing key ${keyIds.indexOf(id)}`

export function addSigningKey(world, state, id) {
  if (!world.keyIds.includes(id)) world.keyIds.push(id)
  state.signingKeys[id] = "signing"
}

export const signerIn = ({ signingKeys }) =>
  Object.keys(signingKeys).find((id) => signingKeys[id] === "signing")

/** Each change offers a new key, which is taken if no other signs. */
function takeNewKey(world, state, batch) {
  const [rows] = batch.find(({ statement }) => statement.startsWith(STATEMENT)).params
  if (!signerIn(state)) addSigningKey(world, state, JSON.parse(rows)[0][0])
}

const exists = (state, id) => state.signingKeys[id] !== "lost"

export const SIGNING_KEYS = {
  "rotate signing key"(world) {
    const { clock, conditions } = world
    const lastsMs = conditions.lifetimes.tokenMs + conditions.boundMs + KEY_OVERLAP_MS
    const startedAt = clock.now()
    return edit(world, ["POST", "/auth/admin/signing-keys"], {
      text: "rotate the signing key",
      statement: STATEMENT,
      change(state, { batch }) {
        state.keyDeadlines[signerIn(state)] = [startedAt + lastsMs, clock.now() + lastsMs]
        state.signingKeys[signerIn(state)] = "replaced"
        takeNewKey(world, state, batch)
      },
    })
  },

  "retire signing key"(world) {
    const id = anyOfKind(world, "session")?.keyId
    if (!id) return
    return edit(world, ["DELETE", `/auth/admin/signing-keys/${id}`], {
      text: `retire ${keyName(world, id)}`,
      statement: STATEMENT,
      change(state, { batch }) {
        if (exists(state, id)) state.signingKeys[id] = "retired"
        takeNewKey(world, state, batch)
      },
      isPossible: (state) => exists(state, id),
    })
  },
}
