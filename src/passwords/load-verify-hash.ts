import type { PasswordHash } from "./imported-hash.ts"

/** `verifyHash`, loaded on first use. Its libraries build tables as they load, which few isolates ever need. */
export async function loadVerifyHash(): Promise<(hash: PasswordHash, password: string) => boolean> {
  return (await import("./verify-hash.ts")).verifyHash
}
