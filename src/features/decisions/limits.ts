export const DECISION_LIMITS = {
  evaluationsPerBatch: 1000,
} as const
