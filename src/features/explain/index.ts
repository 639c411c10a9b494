import type { Feature } from "../../kit/index.ts"
import { endpoints } from "./endpoints.ts"

/** Tells an administrator why a user has or lacks a permission, and how the rules decide a request. */
export function explain(): Feature {
  return { name: "explain", heading: "Explaining", endpoints }
}
