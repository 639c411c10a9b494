import fc from "fast-check"
import ipaddr from "ipaddr.js"
import { describe, expect, test } from "vitest"
import { networkOf, parseAddress, parseRange } from "../../src/address.ts"

const reference = (text) =>
  ipaddr.IPv4.isValidFourPartDecimal(text) || ipaddr.IPv6.isValid(text) ? ipaddr.process(text) : null

const group = fc.constantFrom("0", "0", "0", "0000", "1", "00a", "ffff", "FFFF", "2001", "db8")
const manyZeros = fc.array(group, { minLength: 8, maxLength: 8 }).map((groups) => groups.join(":"))
const embedded = fc.tuple(fc.constantFrom("::", "::ffff:", "0:0:0:0:0:FFFF:", "64:ff9b::"), fc.ipV4())
const ipv6 = fc.oneof(
  fc.ipV6(),
  manyZeros,
  embedded.map((halves) => halves.join("")),
)
const address = fc.oneof(
  fc.ipV4(),
  ipv6,
  ipv6.map((text) => `${text}%eth0`),
)
const runs = { numRuns: 3000 }

describe("addresses, against ipaddr.js", () => {
  test("are written and grouped alike", () => {
    const agrees = (text) => {
      const [ours, theirs] = [parseAddress(text), reference(text)]
      expect(ours?.toString()).toBe(theirs?.toString())
      if (theirs instanceof ipaddr.IPv6) expect(networkOf(ours)).toBe(theirs.parts.slice(0, 4).join("-"))
    }
    fc.assert(fc.property(address, agrees), runs)
  })

  test("are never read from text that it refuses, or read as another address", () => {
    const piece = fc.constantFrom(
      ..."0 1 01 256 ffff 12345 0x1 g : : :: . 1.2.3.4 % %a ] / @ # \t".split(" "),
    )
    const agrees = (pieces) => {
      const text = pieces.join("").trim()
      const ours = parseAddress(text)
      if (ours) expect(ours.toString()).toBe(reference(text)?.toString())
    }
    fc.assert(fc.property(fc.array(piece, { maxLength: 7 }), agrees), { numRuns: 20_000 })
  })

  test("fall in the same ranges", () => {
    const agrees = (base, other, bits) => {
      const [network, asked, ours] = [reference(base), reference(other), parseAddress(other)]
      if (!network || !asked || !ours) return
      const fits = bits <= network.toByteArray().length * 8
      const holds = fits ? asked.kind() === network.kind() && asked.match(network, bits) : undefined
      expect(parseRange(`${base}/${bits}`)?.(ours)).toBe(holds)
    }
    const near = fc.ipV4().map((text) => text.replace(/^\d+\.\d+/, "10.0"))
    for (const [kind, most] of [
      [address, 129],
      [manyZeros, 128],
      [near, 32],
    ] as const) {
      fc.assert(fc.property(kind, kind, fc.nat(most), agrees), runs)
    }
  })
})
