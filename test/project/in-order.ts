/**
 * `value` with its keys and items in the order they have in `model`, and new ones after those. A snapshot of it
 * changes only where something was added, removed or altered, and not when a feature is listed in another place.
 */
export function inOrderOf(model, value) {
  if (typeof value !== "object" || value === null || typeof model !== "object" || model === null) return value
  if (Array.isArray(value)) {
    if (!Array.isArray(model)) return value
    const nameOf = (item, position) => (typeof item === "string" ? item : (item?.name ?? position))
    const byName = (list) => new Map(list.map((item, position) => [nameOf(item, position), item]))
    return ordered(byName(model), byName(value)).map(([, item]) => item)
  }
  return Object.fromEntries(ordered(new Map(Object.entries(model)), new Map(Object.entries(value))))
}

function ordered(model, items) {
  const names = new Set([...[...model.keys()].filter((name) => items.has(name)), ...items.keys()])
  return [...names].map((name) => [name, inOrderOf(model.get(name), items.get(name))])
}
