import { domainToASCII, domainToUnicode } from "node:url"

/** The form under which a name is unique: letter case, Unicode form, invisible marks and outer spaces aside. */
export function foldName(name: string): string {
  return (
    name
      .normalize("NFKC")
      .replace(/\p{Default_Ignorable_Code_Point}/gu, "")
      // The round trip folds letters that have several small forms, such as ß and ς.
      .toLowerCase()
      .toUpperCase()
      .toLowerCase()
      .normalize("NFKC")
      .trim()
  )
}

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

/** Of ASCII, only what a host name holds, so that the URL parser finds nothing to decode or cut off. */
const DOMAIN = /^[\w.\P{ASCII}-]{1,253}$/u
const INTERNATIONAL = /\P{ASCII}|xn--/iu

/** Respells an address's international domain. Any other text comes back as it is. */
function withDomain(address: string, respell: (domain: string) => string): string {
  const start = address.lastIndexOf("@") + 1
  const domain = address.slice(start)
  if (start === 0 || !DOMAIN.test(domain) || !INTERNATIONAL.test(domain)) return address
  return address.slice(0, start) + (respell(domain) || domain)
}
