/**
 * Signs in to Portcullis from a browser or Node, keeps the session fresh, and answers permission checks locally.
 *
 * @module
 */
export type { PermissionName, PermissionParts, Register } from "../types/register.ts"
export { ClientError } from "./answers.ts"
export { createClient } from "./client.ts"
export type {
  Acceptance,
  Client,
  ClientOptions,
  Credentials,
  Exchanged,
  Me,
  Registration,
  RequestOptions,
  TokenStorage,
  User,
} from "./types.ts"
