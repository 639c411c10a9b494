import * as z from "zod/mini"
import { endpoint, type Feature, PortcullisError, randomText, throttleAddress } from "../../kit/index.ts"
import { BINDING, hasher, namespaceOf, sendJob } from "./hasher.ts"
import { perform } from "./object.ts"

const proveHash = endpoint({
  method: "POST",
  path: "/health/hash",
  id: "proveHash",
  summary: "Hash a random password as a login would, to show that the plan's CPU time is enough",
  access: "public",
  answer: () => z.object({ hashedIn: z.enum(["durable-object", "worker"]) }),
  errors: ["too_many_requests"],
  async handle({ ctx }) {
    await throttleAddress(ctx, "health")
    const job = { kind: "hash", password: randomText(16) } as const
    const namespace = namespaceOf(ctx)
    if (!namespace) return perform(job).then(() => ({ hashedIn: "worker" as const }))
    // A login would fall back on the Worker, which hides the fault.
    await sendJob(namespace, job).catch((cause: unknown) => {
      throw new PortcullisError("unavailable", `${BINDING} could not hash a password.`, { cause })
    })
    return { hashedIn: "durable-object" as const }
  },
})

/** Hashes passwords in a Durable Object, if one is bound as PASSWORD_HASHER. `portcullis/hasher` has its class. */
export function passwordHasher(): Feature {
  return { name: "passwordHasher", heading: "Status", endpoints: [proveHash], hasher }
}
