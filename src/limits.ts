export const KIB = 1024
export const MIB = 1024 * KIB

/** The core's fixed sizes and rates. docs/reference/limits.md explains them; the ones an operator can change are settings. */
export const LIMITS = {
  bodyBytes: 128 * KIB,
  adminBodyBytes: MIB,
  pathLength: 8192,
  tokenLength: 8192,
  cookiesOfOneName: 8,
  /** Percent-encoded. Cloudflare refuses a URL of over 16 KB. */
  returnAddressLength: 12_000,
  reportedFields: 50,
  pageSize: 200,
  searchLength: 254,

  usernameLength: 254,
  emailLength: 254,
  displayNameLength: 200,
  urlLength: 2048,
  descriptionLength: 1000,
  passwordMinLength: 8,
  passwordMaxLength: 256,
  commonPasswords: 5000,
  /** Imported accounts may have longer passwords than new ones can. */
  typedPasswordLength: 4096,

  roleNameLength: 128,
  rolesPerUser: 500,
  permissionsPerRole: 25_000,
  /** D1 returns each list as one value, which may have 2,000,000 bytes. */
  grantBytesPerRole: MIB,
  rules: 1000,
  permissionsPerCheck: 1000,
  sessionsPerUser: 500,

  accountChangesPerHour: 300,
  auditedLoginsPerMinute: 600,
  auditedFailuresPerMinute: 120,
  auditedListBytes: 20_000,

  changesPerRenewal: 1000,
  tokenMemoryBytes: 8 * MIB,
  recordMemoryBytes: 10 * MIB,
  versionedMemoryBytes: 12 * MIB,
  kvValueBytes: 4 * MIB,
  kvWaitMs: 1000,

  pruneRowsPerStep: 1000,
  pruneSteps: 40,
} as const
