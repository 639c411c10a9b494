export const DECISION_LIMITS = {
  // Section: Decision APIs
  /** Evaluations in one AuthZEN batch. */
  evaluationsPerBatch: 1000,
} as const
