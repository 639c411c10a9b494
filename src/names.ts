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

/** Of ASCII, only what a host name holds, so that the URL parser finds nothing to decode or cut off. */
const DOMAIN = /^[\w.\P{ASCII}-]{1,253}$/u
const INTERNATIONAL = /\P{ASCII}|xn--/iu

/** Respells an address's international domain. Any other text comes back as it is. */
export function withDomain(address: string, respell: (domain: string) => string): string {
  const start = address.lastIndexOf("@") + 1
  const domain = address.slice(start)
  if (start === 0 || !DOMAIN.test(domain) || !INTERNATIONAL.test(domain)) return address
  return address.slice(0, start) + (respell(domain) || domain)
}
