import { foldName, withDomain } from "./names.ts"
import { nodeModule } from "./node-module.ts"

const domainToASCII = (domain: string): string => nodeModule("url").domainToASCII(domain)
const domainToUnicode = (domain: string): string => nodeModule("url").domainToUnicode(domain)

/** One text for every spelling that finds the same account: folded, with an address's domain out of punycode. */
export function canonicalLoginName(name: string): string {
  const folded = foldName(name)
  return folded.includes("xn--") ? foldName(withDomain(folded, domainToUnicode)) : folded
}

/**
 * The keys under which an account with this login name may be stored, the closest first.
 * An address is stored under its canonical name, but usernames and older rows are only folded.
 */
export function loginKeys(name: string): string[] {
  const folded = foldName(name)
  const canonical = canonicalLoginName(name)
  // Folding turns ß into ss, and those domains have different punycode, so both are tried.
  const punycoded = [name.trim(), canonical]
    .map((spelling) => foldName(withDomain(spelling, domainToASCII)))
    .filter((key) => canonicalLoginName(key) === canonical)
  return [...new Set([folded, canonical, ...punycoded])]
}

/** Stricter than folding: mail for `strasse@` and for `straße@` may reach two people. */
export function isSameMailbox(one: string, other: string): boolean {
  const routed = (address: string): string =>
    withDomain(address, domainToASCII).replace(/[A-Z]/g, (letter) => letter.toLowerCase())
  return routed(one) === routed(other)
}
