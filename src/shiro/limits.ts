import { ShiroSyntaxError } from "./syntax-error.ts"

/** Input past one of these throws a {@link ShiroSyntaxError}. Lengths count UTF-16 code units. */
export const SHIRO_LIMITS = Object.freeze({
  // Section: Roles and rules
  /** A permission written as text. */
  permissionLength: 1024,
  /** Parts in a permission, written as text or as an array. */
  permissionParts: 32,
  /** One part of a permission written as an array. Any id that fits in a path fits here. */
  literalPartLength: 8192,
  /**
   * Distinct grants in one compiled set, such as all of one user's roles. With more, that user's requests get 500
   * `misconfigured`.
   */
  grants: 100_000,
  /** The lengths of those grants added up, with the same result. */
  grantsLength: 4_000_000,
  /** A rule's path pattern. */
  patternLength: 1024,
  /** A rule's chain of filters. */
  chainLength: 4096,
  // Section: Import
  /** An INI file. */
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
