import { ShiroSyntaxError } from "./syntax-error.ts"

/** Input past one of these throws a {@link ShiroSyntaxError}. Lengths count UTF-16 code units. */
export const SHIRO_LIMITS = Object.freeze({
  /** Length of a permission written as text. */
  permissionLength: 1024,
  /** Parts in a permission, as text or as an array. */
  permissionParts: 32,
  /** Length of one part of an array permission: room for any id that fits in a request path. */
  literalPartLength: 8192,
  /** Distinct grants in one compiled set. */
  grants: 100_000,
  /** Their lengths added up. */
  grantsLength: 4_000_000,
  /** Length of a path pattern. */
  patternLength: 1024,
  /** Length of a chain definition. */
  chainLength: 4096,
  /** Length of an INI text. */
  iniLength: 32 * 1024 * 1024,
})

/** Refuses anything but a string within its limit. `what` opens the message: "A permission". */
export function assertText(text: unknown, what: string, maxLength: number): asserts text is string {
  if (typeof text !== "string") {
    throw new ShiroSyntaxError(`${what} must be a string, not ${text === null ? "null" : typeof text}.`)
  }
  if (text.length > maxLength) {
    throw new ShiroSyntaxError(`${what} may have at most ${maxLength} characters; this has ${text.length}.`)
  }
}
