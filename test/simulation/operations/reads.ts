import { allowed, identify, passesRules } from "../model.ts"
import { anyCredential } from "./targets.ts"

export const FOLDERS = ["a", "b"]

/** Every answer that some state gives at some time. */
export const across = (states, times, answer) =>
  states.flatMap((state) => times.flatMap((time) => answer(state, time)))

const guarded = (caller, permission) =>
  !permission || caller.permissions.includes(permission) ? allowed(caller) : caller.refusal

function documentRequest(world, action, { permission, fresh }) {
  const held = anyCredential(world)
  const folder = world.random.pick(FOLDERS)
  return {
    text: `${action} ${folder} with ${held?.name ?? "no token"}`,
    held,
    send: ({ call }) => call("GET", `/docs/${folder}/${action}`, { token: held?.token }),
    expect({ recent, current, times }) {
      // The rules ahead of a fresh guard still answer from memory. Without one, a single state explains it all.
      const freshly =
        fresh && across(current, times, (state, time) => guarded(identify(state, held, time), permission))
      return across(recent, times, (state, time) => {
        const caller = identify(state, held, time)
        return passesRules(state, caller, folder) ? freshly || guarded(caller, permission) : caller.refusal
      })
    },
  }
}

function adminRead(world) {
  const held = anyCredential(world)
  return {
    text: `list rules with ${held?.name ?? "no token"}`,
    send: ({ call }) => call("GET", "/auth/admin/rules", { token: held?.token }),
    expect: ({ current, times }) =>
      across(current, times, (state, time) => {
        const caller = identify(state, held, time)
        return caller.permissions.includes("sys:rule:list") ? "200" : caller.refusal
      }),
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
