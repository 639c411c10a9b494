import { allowed, ruleRefusal } from "../model.ts"
import { anyPresentation } from "./presenting.ts"

export const FOLDERS = ["a", "b"]

const guarded = (caller, permission) =>
  !permission || caller.permissions.includes(permission) ? allowed(caller) : caller.refusal

/** Account and admin routes turn away guests, and those who are only remembered. */
function accountRefusal({ name, isRemembered, refusal }) {
  if (isRemembered) return "401 login_required"
  return name ? undefined : refusal
}

export const accountRefusals = (callers) => ({
  refusals: callers.flatMap((caller) => accountRefusal(caller) ?? []),
  mayPass: callers.some((caller) => !accountRefusal(caller)),
})

function documentRequest(world, action, { permission, fresh }) {
  const { text, headers, shown } = anyPresentation(world)
  const folder = world.random.pick(FOLDERS)
  return {
    text: `${action} ${folder} with ${text}`,
    shown,
    send: ({ call }) => call("GET", `/docs/${folder}/${action}`, { headers }),
    expect: ({ recentCallers, currentCallers }) =>
      recentCallers(shown).flatMap((caller) => {
        // The rules ahead of a fresh guard still answer from memory. Without one, a single state explains it all.
        const refusal = ruleRefusal(caller.state, caller, folder)
        if (refusal || !fresh) return refusal ?? guarded(caller, permission)
        // A second look must not turn up another user than the one whom the rules let in.
        return currentCallers(caller.name ? [caller.held] : shown).map((again) => guarded(again, permission))
      }),
  }
}

function adminRead(world) {
  const { text, headers, shown } = anyPresentation(world)
  return {
    text: `list rules with ${text}`,
    shown,
    send: ({ call }) => call("GET", "/auth/admin/rules", { headers }),
    expect: ({ currentCallers }) =>
      currentCallers(shown).map(
        (caller) =>
          accountRefusal(caller) ?? (caller.permissions.includes("sys:rule:list") ? "200" : caller.refusal),
      ),
  }
}

const cachedRead = (path, select) => ({
  text: `query ${path}`,
  send: ({ call }) => call("GET", path),
  expect: ({ recent }) => recent.map((state) => `200 ${JSON.stringify(select(state))}`),
})

export const READS = {
  "request by rule": (world) => documentRequest(world, "read", {}),
  "request by guard": (world) => documentRequest(world, "edit", { permission: "doc:edit" }),
  "request by fresh guard": (world) =>
    documentRequest(world, "delete", { permission: "doc:delete", fresh: true }),
  "request to admin route": adminRead,
  "cached read"({ random }) {
    const id = random.below(3)
    return cachedRead(`/prices/${id}`, ({ prices }) => prices[id])
  },
  "cached join": () =>
    cachedRead("/orders", ({ prices, quantities }) =>
      quantities.map((quantity, id) => [quantity, prices[id]]),
    ),
}
