import type { SourceFile } from "./options.ts"
import { type Findings, ImportError, problemAt, quote } from "./problems.ts"

const foreignFormats: [signature: string, advice: string][] = [
  ["PK\x03\x04", "a ZIP archive or an Excel workbook; unpack it, or save each sheet as CSV"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook; save each sheet as CSV"],
  ["\x1f\x8b", "compressed with gzip; unpack it first"],
  ["SQLite format 3", "an SQLite database; export its tables as CSV"],
  ["\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"],
  ["\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"],
]

/**
 * A file's text, with `\n` for every kind of line end. Unicode and GBK are recognised. Other code pages
 * cannot be told apart, and a wrong guess would change names and salts, so they must be named.
 */
export function decodeFile(file: SourceFile, encoding: string | undefined, findings: Findings): string {
  const head = String.fromCharCode(...file.bytes.subarray(0, 512))
  const foreign = foreignFormats.find(([signature]) => head.startsWith(signature))
  if (foreign) throw new ImportError({ file: file.name }, `the file is ${foreign[1]}`)

  const marked = markedEncoding(head)
  const text = marked
    ? decodeAs(file, marked)
    : (tryDecoding(file.bytes, "utf-8") ?? (encoding ? decodeAs(file, encoding) : guess(file, findings)))
  // Joined files carry a byte-order mark at each seam, and DOS tools end a file with Ctrl-Z.
  const lines = text.replace(/\r*\n|\r/g, "\n").replace(/^\ufeff+/gm, "")
  return lines.endsWith("\x1a") ? lines.slice(0, -1) : lines
}

function markedEncoding(head: string): string | undefined {
  if (head.startsWith("\xef\xbb\xbf")) return "utf-8"
  if (head.startsWith("\xff\xfe")) return "utf-16le"
  if (head.startsWith("\xfe\xff")) return "utf-16be"
  // Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
  const zerosAt = (parity: number): number =>
    [...head].filter((c, i) => c === "\0" && i % 2 === parity).length
  if (zerosAt(1) > head.length / 8) return "utf-16le"
  if (zerosAt(0) > head.length / 8) return "utf-16be"
  return undefined
}

function guess(file: SourceFile, findings: Findings): string {
  const chinese = looksLikeGbk(file.bytes) ? tryDecoding(file.bytes, "gb18030") : undefined
  if (chinese !== undefined) {
    const sample = quote(/[^\p{ASCII}]{1,12}/u.exec(chinese)?.[0] ?? "")
    const message = `read as GBK; if ${sample} looks wrong, name the encoding with --encoding`
    findings.warnings.push(problemAt({ file: file.name }, message))
    return chinese
  }
  // mysqldump writes blobs as raw bytes amid UTF-8. Damage to a cell that matters is caught when it is read.
  const lenient = new TextDecoder().decode(file.bytes)
  if (/^\S* ?SET NAMES utf8/m.test(lenient) && /\s`\w+` \w*(blob|binary)|_binary '/i.test(lenient))
    return lenient
  throw new ImportError(
    { file: file.name, line: firstDamagedLine(lenient) },
    "the text is not UTF-8; save it as UTF-8, or name its encoding, as in --encoding gbk or --encoding windows-1252",
  )
}

/**
 * Other code pages often decode as GBK without an error. But everyday Chinese is pairs of high bytes that start
 * at 0xD7 or below: a Latin accent stands beside ASCII, Cyrillic starts higher, and Korean never passes 0xC8.
 */
function looksLikeGbk(bytes: Uint8Array): boolean {
  const pairs = new Set<number>()
  let count = 0
  let everyday = 0
  for (let index = 0; index < bytes.length; index++) {
    const lead = bytes[index] ?? 0
    if (lead < 0x80) continue
    const trail = bytes[++index] ?? 0
    pairs.add(lead * 256 + trail)
    count++
    if (lead >= 0xa1 && lead <= 0xd7 && trail >= 0xa1) everyday++
  }
  const mayBeKorean = pairs.size >= 5 && [...pairs].every((pair) => pair < 0xc900)
  return everyday >= count * 0.65 && !mayBeKorean
}

function decodeAs(file: SourceFile, encoding: string): string {
  const text = tryDecoding(file.bytes, encoding)
  if (text !== undefined) return text
  const line = firstDamagedLine(new TextDecoder(encoding).decode(file.bytes))
  throw new ImportError({ file: file.name, line }, `the text is not valid ${encoding}`)
}

function tryDecoding(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: false }).decode(bytes)
  } catch (error) {
    if (error instanceof RangeError) throw new ImportError({}, `unknown encoding ${quote(encoding)}`)
    return undefined
  }
}

function firstDamagedLine(text: string): number {
  return text.slice(0, text.indexOf("\ufffd")).split("\n").length
}
