import { IN_PLACE } from "../../kit/index.ts"
import { loadVerifyHash, parsePasswordHash } from "../../kit/portable.ts"

export type Job =
  | { kind: "hash"; password: string }
  | { kind: "matches" | "matchesImported"; stored: string; password: string }

/**
 * A Durable Object that hashes passwords. It stores nothing. Export it from your Worker, and bind it as
 * `PASSWORD_HASHER`.
 *
 * @example
 * export { PasswordHasher } from "portcullis/hasher"
 */
export class PasswordHasher {
  async fetch(request: Request): Promise<Response> {
    return Response.json(await perform(await request.json<Job>()))
  }
}

export async function perform(job: Job): Promise<string | boolean> {
  if (job.kind === "hash") return IN_PLACE.hash(job.password)
  if (job.kind === "matches") return IN_PLACE.matches(job.stored, job.password)
  const verifyHash = await loadVerifyHash()
  return verifyHash(parsePasswordHash(JSON.parse(job.stored)), job.password)
}
