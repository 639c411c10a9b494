export const OUTSIDE_LIMITS = {
  identitiesPerUser: 20,
  claimLength: 512,
} as const
