import { lintPermission, parsePermission, ShiroSyntaxError } from "../../../shiro/index.ts"
import { type Findings, type Place, problemAt } from "./problems.ts"

/** The permissions that Shiro would accept, each with Shiro's meaning. Odd, blank and invalid ones are reported. */
export function readGrants(place: Place, written: string[], findings: Findings): string[] {
  return written.flatMap((text) => {
    const grant = text.replace(/^[\0- ]+|[\0- ]+$/g, "")
    if (grant.trim() === "") {
      findings.warnings.push(problemAt(place, "a blank permission is left out"))
      return []
    }
    const oddity = lintPermission(grant)
    if (oddity === undefined) return grant
    const meaning = shiroMeaning(grant)
    if (meaning === undefined) findings.errors.push(problemAt(place, oddity))
    else findings.warnings.push(problemAt(place, `${oddity} It is imported with Shiro's meaning.`))
    return meaning ?? []
  })
}

/** `product:` is stored as `product`, which is how Shiro reads it. Other oddities have no plainer spelling. */
function shiroMeaning(grant: string): string | undefined {
  try {
    const parts = parsePermission(grant)
    const plain = grant.replace(/[:,]+$/, "")
    const isSame = !lintPermission(plain) && JSON.stringify(parsePermission(plain)) === JSON.stringify(parts)
    return isSame ? plain : grant
  } catch (error) {
    if (error instanceof ShiroSyntaxError) return undefined
    throw error
  }
}
