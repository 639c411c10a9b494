export const KEEP_WARM_LIMITS = {
  // Section: Storage and memory
  /** D1 counts as far away once a round trip has taken this long, and so have two more that are sent to make sure. */
  farMs: 40,
  /** Renewals that one request makes to keep the lease warm. They count towards Cloudflare's limit on its queries. */
  renewalsPerRequest: 12,
} as const
