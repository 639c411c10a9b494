import type { Feature } from "../../kit/index.ts"
import { rulebookOf } from "../../kit/requests.ts"
import { findWarnings, patternWarnings } from "./warnings.ts"

/** Warns of rules that are valid but probably not meant. It changes no decision. */
export function ruleWarnings(): Feature {
  return {
    name: "ruleWarnings",
    ruleWarnings: { atStart: (ctx) => patternWarnings(rulebookOf(ctx), []), find: findWarnings },
  }
}
