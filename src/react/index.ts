"use client"

/**
 * Shows who is signed in, and what they may do, in a React app. The service still decides every request.
 *
 * @module
 */
export type { PermissionName, PermissionParts, Register } from "../types/register.ts"
export { Can, type CanProps, useCan, type Wanted } from "./can.ts"
export { PortcullisProvider, type PortcullisProviderProps, type Session, useSession } from "./provider.ts"
