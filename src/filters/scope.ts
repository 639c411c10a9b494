import type { AuthnScope } from "../authn/scope.ts"
import type { Rulebook } from "./filter.ts"

export interface GateScope extends AuthnScope {
  readonly rulebook: Rulebook
  readonly isListedOrigin: (origin: string) => boolean
}
