// Counts the work that a request causes, so that no test has to time it.
import * as z from "zod"

/** Calls `count(receiver, args)` ahead of a method. Gives the function that puts it back. */
function watch(owner, name, count) {
  const original = owner[name]
  owner[name] = function (...args) {
    count(this, args)
    return original.apply(this, args)
  }
  return () => {
    owner[name] = original
  }
}

/**
 * Runs `send` and gives its `answer` with:
 * - `normalised` and `matched`: the characters given to `normalize` and to regular expressions;
 * - `issues`: the problems that validation built;
 * - `hashes`: the passwords hashed, each of which is normalised in `scrypt.ts` first;
 * - `d1`: the round trips.
 */
export async function countWork({ calls }, send) {
  const work = { normalised: 0, matched: 0, issues: 0, hashes: 0 }
  const d1Before = calls.d1
  let last, position
  const undo = [
    watch(String.prototype, "normalize", (text) => {
      work.normalised += text.length
      if (new Error().stack.split("\n", 5).at(-2).includes("scrypt.ts")) work.hashes += 1
    }),
    // Every use of a regular expression comes through exec. A scan that goes on where it stopped counts once.
    watch(RegExp.prototype, "exec", (pattern, [text]) => {
      if (pattern !== last || pattern.lastIndex <= position) work.matched += String(text).length
      last = pattern
      position = pattern.lastIndex
    }),
    // zod makes each issue with a `code`, and collects it with push.
    watch(Array.prototype, "push", (_, items) => {
      for (const item of items) if (isIssue(item)) work.issues += 1
    }),
  ]
  try {
    const answer = await send()
    return { ...work, d1: calls.d1 - d1Before, answer }
  } finally {
    for (const restore of undo) restore()
  }
}

const ISSUE_CODES = new Set(Object.values(z.ZodIssueCode))
const counted = new WeakSet()

function isIssue(item) {
  return ISSUE_CODES.has(item?.code) && !counted.has(item) && counted.add(item)
}
