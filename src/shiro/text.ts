const SPACE = 0x20
const MAX_QUOTED_LENGTH = 80

/** Trims as Java does: everything up to U+0020 goes, and Unicode spaces stay. */
export function trim(text: string): string {
  let start = 0
  let end = text.length
  while (start < end && text.charCodeAt(start) <= SPACE) start++
  while (start < end && text.charCodeAt(end - 1) <= SPACE) end--
  return text.slice(start, end)
}

/** Quotes input for a message, shortened and with invisible characters spelled out. */
export function quote(text: string): string {
  const shown = text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text
  return JSON.stringify(shown).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => {
    return `\\u{${character.codePointAt(0)?.toString(16)}}`
  })
}

/**
 * Splits on commas outside double quotes and trims each value, quoted or not. Inside quotes `""` is one quote.
 * Returns undefined when a quote is never closed.
 */
export function splitValues(text: string): string[] | undefined {
  const values: string[] = []
  let value = ""
  let start = 0
  let quoted = false
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') {
      value += text.slice(start, at)
      start = at + 1
      if (quoted && text[at + 1] === '"') at++
      else quoted = !quoted
    } else if (text[at] === "," && !quoted) {
      values.push(trim(value + text.slice(start, at)))
      value = ""
      start = at + 1
    }
  }
  values.push(trim(value + text.slice(start)))
  return quoted ? undefined : values
}
