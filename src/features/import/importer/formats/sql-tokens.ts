import moo from "moo"
import { ImportError } from "../problems.ts"

export type Token = moo.Token

const rules: moo.Rules = {
  ignored: [
    { match: /\s+/, lineBreaks: true },
    { match: /(?:--|#)[^\n]*/ },
    { match: /\/\*[\s\S]*?\*\//, lineBreaks: true },
    // Stored routines stand between two DELIMITER lines, and the INSERTs inside them are not data.
    {
      match: /(?:DELIMITER|delimiter) +(?:;;|[^;\s]+)[\s\S]*?\n(?:DELIMITER|delimiter) +;(?!;)/,
      lineBreaks: true,
    },
  ],
  string: [
    { match: /'[^'\\]*(?:(?:\\[\s\S]|'')[^'\\]*)*'/, lineBreaks: true },
    { match: /"[^"\\]*(?:(?:\\[\s\S]|"")[^"\\]*)*"/, lineBreaks: true },
  ],
  name: /`[^`\n]*`/,
  unclosed: /['"`]|\/\*|(?:DELIMITER|delimiter) +(?:;;|[^;\s]+)/,
  word: /-?\d+\.\d+(?:[eE][-+]?\d+)?|-?[\w$\u0080-\uffff]+/,
  symbol: /\S/,
}

const escapes: Record<string, string> = {
  0: "\0",
  b: "\b",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
}

/** A cursor over MySQL's tokens, without spaces and comments. */
export interface Tokens {
  /** Undefined at the end of the file. */
  peek(): Token | undefined
  /** The next token. The statement being read needs one, so the end of the file is an error. */
  take(): Token
  /** Takes the next token if it is one of these keywords (in upper case) or symbols. */
  accept(...texts: string[]): boolean
  expect(text: string): void
}

export function tokenize(file: string, text: string): Tokens {
  const lexer = moo.compile(rules).reset(text)
  let line = 1
  let next = advance()

  function advance(): Token | undefined {
    let token = lexer.next()
    while (token?.type === "ignored") token = lexer.next()
    if (token?.type === "unclosed") {
      throw new ImportError(
        { file, line: token.line },
        `the ${token.text} is never closed; is the dump cut short?`,
      )
    }
    line = token?.line ?? line
    return token
  }

  function take(): Token {
    const token = next
    if (!token)
      throw new ImportError({ file, line }, "the file ends inside a statement; is the dump cut short?")
    next = advance()
    return token
  }

  function accept(...texts: string[]): boolean {
    const found = next !== undefined && next.type !== "string" && texts.includes(next.text.toUpperCase())
    if (found) take()
    return found
  }

  function expect(text: string): void {
    if (!accept(text))
      throw new ImportError({ file, line: take().line }, `expected ${text} in this statement`)
  }

  return { peek: () => next, take, accept, expect }
}

/** What a token stands for, without its quotes and escapes. */
export function unquote({ type, text }: Token): string {
  if (type === "name") return text.slice(1, -1)
  if (type !== "string") return text
  const escaped = text.startsWith("'") ? /\\([\s\S])|'(')/g : /\\([\s\S])|"(")/g
  return text.slice(1, -1).replace(escaped, (_, letter, mark) => mark ?? escapes[letter] ?? letter)
}
