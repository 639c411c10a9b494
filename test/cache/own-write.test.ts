import { expect, test } from "vitest"
import { outcome } from "../routes/outcome.ts"
import { must } from "../support/http.ts"
import { createWorld } from "../support/world.ts"

// Too many things must coincide for the simulation to come upon this.
test("an isolate sees its own write even when the reply cannot be placed in its log", async () => {
  const world = await createWorld()
  const [here, elsewhere] = [world.isolate({ rules: [["/**", "authc"]] }), world.isolate()]
  const [kim, lee] = [await here.actAs(), await here.actAs()]
  await must(here.call("GET", "/doc", kim))

  // While the logout is on its way, another request moves memory on, to an entry that is then pruned.
  here.faults.d1 = async (_, run) => {
    here.faults.d1 = undefined
    await elsewhere.actAs()
    await must(here.call("GET", "/doc", lee))
    await elsewhere.actAs()
    await world.db.exec("delete from auth_changes where seq < (select max(seq) from auth_changes)")
    return run()
  }
  await must(here.call("POST", "/auth/logout", kim))
  expect(await outcome(here.call("GET", "/doc", kim))).toBe("401 session_ended")
})
