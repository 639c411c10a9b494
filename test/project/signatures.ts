// What the compiler makes of the built package's types, a member to a line, so that an addition only adds lines.
// Asking it, and not reading the text, spells out derived types such as the options.
import { resolve } from "node:path"
import { API, SignatureKind, SymbolFlags, TypeFormatFlags } from "typescript/sync"

const DIST = resolve("dist").toLowerCase()
const IN_FULL = TypeFormatFlags.NoTruncation | TypeFormatFlags.UseAliasDefinedOutsideCurrentScope
const NAMED_TYPE = SymbolFlags.Interface | SymbolFlags.TypeAlias | SymbolFlags.Class
const TAKEN_APART = /(?<=\(|, )\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}(?=\??: )/g
const OPTIONS = {
  strict: true,
  skipLibCheck: true,
  lib: ["lib.es2024.d.ts"],
  types: ["@cloudflare/workers-types", "node"],
}

const isOurs = (symbol) => symbol?.declarations.some(({ path }) => path.toLowerCase().startsWith(DIST))

/** `entries` is `{ "portcullis/core": "./dist/core.d.ts" }`. An export of two entries is given under the first. */
export function signaturesOf(entries) {
  const api = new API({ cwd: process.cwd() })
  try {
    const files = Object.values(entries).map((file) => resolve(file))
    const { checker } = api.createProgram(files, OPTIONS).getProject()
    const owners = new Map()
    for (const [entry, file] of Object.entries(entries)) {
      for (const exported of checker.getExportsOfModule(checker.getSymbolOfSourceFile(resolve(file)))) {
        const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
        if (!owners.has(symbol)) owners.set(symbol, `${entry}: ${exported.name}`)
      }
    }

    const { describe, referred } = describer(checker)
    const lines = [...owners].flatMap(([symbol, label]) => describe(symbol, label))
    // A set's loop reaches what is added on the way.
    for (const symbol of referred) {
      if (!owners.has(symbol)) lines.push(...describe(symbol, `referred to: ${symbol.name}`))
    }
    return [...new Set(shortened(checker, lines, [...owners.keys()]))].sort()
  } finally {
    api.close()
  }
}

/**
 * The compiler spells out some aliases wherever they are used, so that one more error code would change many lines.
 * This puts their names back, and drops what is no part of a type: paths, and how a parameter is taken apart.
 */
function shortened(checker, lines, exported) {
  const aliases = exported
    .filter(({ flags }) => flags & SymbolFlags.TypeAlias)
    .map((symbol) => [
      checker.typeToString(checker.getDeclaredTypeOfSymbol(symbol), undefined, IN_FULL),
      symbol.name,
    ])
    .filter(([spelt]) => spelt.length > 150)
  return lines.map((line) =>
    aliases
      .reduce(
        (rest, [spelt, name]) => (rest.includes(`${name} = `) ? rest : rest.replaceAll(spelt, name)),
        line,
      )
      .replace(/import\("[^"]*"\)\./g, "")
      .replace(TAKEN_APART, "_"),
  )
}

/** `referred` collects the package's own named types that the lines mention. */
function describer(checker) {
  const referred = new Set()
  const seen = new Set()
  const signaturesIn = (type) =>
    [SignatureKind.Call, SignatureKind.Construct].flatMap((kind) => checker.getSignaturesOfType(type, kind))

  function follow(type) {
    if (!type || seen.has(type)) return
    seen.add(type)
    const name = [type.getAliasSymbol(), type.getSymbol()].find((symbol) => symbol?.flags & NAMED_TYPE)
    if (isOurs(name)) referred.add(name)
    if (!name) return followInside(type)
    type.getAliasTypeArguments().forEach(follow)
    if (!type.getAliasSymbol() && type.isTypeReference()) checker.getTypeArguments(type).forEach(follow)
  }

  function followInside(type) {
    if (type.isUnionType() || type.isIntersectionType()) type.getTypes().forEach(follow)
    else if (type.isTypeParameter()) follow(checker.getConstraintOfTypeParameter(type))
    else if (type.isTypeReference()) checker.getTypeArguments(type).forEach(follow)
    else if (type.isObjectType()) {
      for (const member of checker.getPropertiesOfType(type)) follow(checker.getTypeOfSymbol(member))
      signaturesIn(type).forEach(followSignature)
    }
  }

  function followSignature(signature) {
    for (const parameter of signature.getParameters()) follow(checker.getTypeOfSymbol(parameter))
    follow(checker.getReturnTypeOfSignature(signature))
  }

  function text(type, flags = 0) {
    follow(type)
    return checker.typeToString(type, undefined, IN_FULL | flags)
  }

  function calls(label, type) {
    return signaturesIn(type).map((signature) => {
      followSignature(signature)
      return label + checker.signatureToString(signature, undefined, IN_FULL)
    })
  }

  const members = (label, type, isWanted = () => true) =>
    checker
      .getPropertiesOfType(type)
      .filter((member) => isWanted(member) && !member.name.startsWith("#"))
      .map((member) => {
        const optional = member.flags & SymbolFlags.Optional ? "?" : ""
        const readonly = checker.isReadonlySymbol(member) ? " (readonly)" : ""
        return `${label}.${member.name}${optional}: ${text(checker.getTypeOfSymbol(member))}${readonly}`
      })

  /** An object of our own making, as against a list, a function, or a type of another package. */
  const isRecord = (type) =>
    (type.isObjectType() || type.isIntersectionType()) &&
    checker.getPropertiesOfType(type).length > 0 &&
    checker.getPropertiesOfType(type).every((member) => isOurs(member) || member.declarations.length === 0) &&
    signaturesIn(type).length === 0

  function describeType(symbol, label) {
    const type = checker.getDeclaredTypeOfSymbol(symbol)
    const declaration = symbol.declarations
      .map((handle) => handle.resolve())
      .find((node) => node.typeParameters)
    const parameters = declaration
      ? `<${declaration.typeParameters.map((node) => node.getText()).join(", ")}>`
      : ""
    const head = label + parameters.replace(/\s+/g, " ")

    if (!(symbol.flags & SymbolFlags.TypeAlias)) {
      // What another package's base type brings is that package's to keep.
      const foreign = checker
        .getBaseTypes(type)
        .filter((base) => !isRecord(base) && !isOurs(base.getSymbol()))
      const own = members(label, type, (member) => isOurs(member) || member.declarations.length === 0)
      return [head, ...foreign.map((base) => `${label} extends ${text(base)}`), ...own, ...calls(label, type)]
    }
    if (isRecord(type)) return [head, ...members(label, type)]
    followInside(type)
    if (type.isUnionType()) return [head, ...type.getTypes().map((one) => `${label} | ${text(one)}`)]
    return [`${head} = ${text(type, TypeFormatFlags.InTypeAlias)}`]
  }

  function describeValue(symbol, label) {
    const type = checker.getTypeOfSymbol(symbol)
    if (symbol.flags & SymbolFlags.Function) return calls(label, type)
    if (symbol.flags & SymbolFlags.Class) return calls(`${label} `, type)
    const row = checker.getTypeOfPropertyOfType(type, "$inferSelect")
    if (row) return members(`${label}.$inferSelect`, row)
    const isNamed =
      (type.getAliasSymbol() ?? type.getSymbol())?.flags & NAMED_TYPE && isOurs(type.getSymbol())
    return isRecord(type) && !isNamed ? members(label, type) : [`${label}: ${text(type)}`]
  }

  const describe = (symbol, label) => [
    ...(symbol.flags & NAMED_TYPE ? describeType(symbol, label) : []),
    ...(symbol.flags & SymbolFlags.Value ? describeValue(symbol, label) : []),
  ]
  return { describe, referred }
}
