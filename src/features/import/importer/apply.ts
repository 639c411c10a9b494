import type { Send } from "../../../kit/portable.ts"
import { inBatches, type Plan, type Progress } from "./plan.ts"
import { ImportError } from "./problems.ts"
import { sendPolicy, sendUsers } from "./service.ts"

/**
 * Carries out a plan and returns what was done: roles, permissions and rules in one transaction, then users, each
 * with their roles, a batch to a transaction. After an interruption, the same import picks up what is missing.
 *
 * @throws {ImportError} when the plan has errors.
 * @throws {ServiceError} when the service cannot be reached or refuses a request.
 */
export async function applyImport(
  plan: Plan,
  send: Send,
  onProgress?: (progress: Progress) => void,
): Promise<Plan> {
  const [error] = plan.errors
  if (error) throw new ImportError(error, error.message)
  const policy = plan.policy && (await sendPolicy(send, plan, false))

  const results = [...plan.results]
  const missing = plan.users.flatMap((user, index) =>
    results[index]?.outcome === "created" ? { ...user, index } : [],
  )
  let done = 0
  for (const batch of inBatches(missing)) {
    const answers = await sendUsers(send, batch, false)
    for (const [position, { index }] of batch.entries())
      results[index] = answers[position] ?? { outcome: "skipped" }
    done += batch.length
    onProgress?.({ phase: "importing", done, total: missing.length })
  }
  return { ...plan, policy, results }
}
