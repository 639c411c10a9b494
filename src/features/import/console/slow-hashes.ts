// stand-ins.json puts this in place of the bcrypt and argon2 libraries, which would take the console past its size limit.
// The importer needs them only to try a known login against such a hash. Importing those hashes does not.
import { ImportError } from "../importer/problems.ts"

function refuse(): never {
  const message =
    "only the command line can try a known login against a bcrypt or argon2 hash; such hashes need no recipe, so leave the known user out"
  throw new ImportError({}, message)
}

export { refuse as hashSync, refuse as argon2d, refuse as argon2i, refuse as argon2id }
