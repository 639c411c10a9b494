export const OUTSIDE_LIMITS = {
  // Section: Outside issuer
  /** Outside identities linked to one user. */
  identitiesPerUser: 20,
  /** The issuer or the subject of a linked identity. */
  claimLength: 512,
} as const
