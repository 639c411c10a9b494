export const KIB = 1024
export const MIB = 1024 * KIB

/** The core's fixed sizes and rates. `npm run docs` copies their comments to docs/reference/limits.md. */
export const LIMITS = {
  // Section: Requests
  /** A request body. Proxied bodies and those of your own routes are not limited. */
  bodyBytes: 128 * KIB,
  /** A request body on an admin route. */
  adminBodyBytes: MIB,
  /** A request's path. */
  pathLength: 8192,
  /** A token. */
  tokenLength: 8192,
  /** Cookies with the same name. Only this many of the newest are tried. */
  cookiesOfOneName: 8,
  /**
   * `next`, the address to return to, once percent-encoded. A longer one is ignored, since Cloudflare refuses a
   * URL of over 16 KB.
   */
  returnAddressLength: 12_000,
  /** Fields listed in one error. After that many, the rest of a list is not checked. */
  reportedFields: 50,
  /** Items in one page of a list. */
  pageSize: 200,
  /** Search text. */
  searchLength: 254,

  // Section: Accounts
  /** A username. */
  usernameLength: 254,
  /** An e-mail address. */
  emailLength: 254,
  /** A display name, or the name of an API key. */
  displayNameLength: 200,
  /** An avatar's URL. */
  urlLength: 2048,
  /** A description. */
  descriptionLength: 1000,
  /** The shortest new password. */
  passwordMinLength: 8,
  /** The longest new password. */
  passwordMaxLength: 256,
  /** How many of the most common passwords are refused, counting only those that are long enough. */
  commonPasswords: 5000,
  /** A password typed at login. Imported accounts may have longer passwords than new ones can. */
  typedPasswordLength: 4096,

  // Section: Metadata and hooks
  /** A user's metadata, as JSON. */
  metadataBytes: 8 * KIB,
  /** How deeply objects and lists may nest in it. */
  metadataDepth: 16,

  /** How long one hook may take. */
  hookMs: 10_000,
  /** Statements that the hooks of one change may add to its batch. */
  hookStatements: 100,
  /** How deeply hooks may set off other hooks, by calling the server API. */
  hookDepth: 8,

  // Section: Roles and rules
  /** Roles declared in code. */
  rolesInCode: 1000,
  /** A role's name. */
  roleNameLength: 128,
  /** Roles that one user holds, or that one role inherits directly. The depth of inheritance is not limited. */
  rolesPerUser: 500,
  /** Grants in a role's `permissions`, and again in its `ownPermissions`. */
  permissionsPerRole: 25_000,
  /** Both of a role's lists together. D1 returns each list as one value, whose size it limits. */
  grantBytesPerRole: MIB,
  /** Stored rules. */
  rules: 1000,
  /** Permissions in one call to `/auth/check`. */
  permissionsPerCheck: 1000,

  // Section: Accounts
  /** Sessions for one user. A further login ends the least recently used one. */
  sessionsPerUser: 500,
  /**
   * Changes that a user makes to their own account in an hour, not counting those that secure it. The same number
   * applies to confirming their password. More get 429.
   */
  accountChangesPerHour: 300,

  // Section: Storage and memory
  /** Logins that get an audit row in one minute. The rest count only in the hourly totals. */
  auditedLoginsPerMinute: 600,
  /** Failed logins that get an audit row in one minute. The rest count only in the hourly totals. */
  auditedFailuresPerMinute: 120,
  /**
   * The lists in an audit row, before the change and again after it, so that a backup can be restored. For a
   * longer list, the row keeps its length and the entries that changed.
   */
  auditedListBytes: 20_000,

  /**
   * Change log entries that an isolate applies at once. If it is further behind, or has been idle for longer than
   * the day for which entries are kept, it drops its cached sessions and reads them again.
   */
  changesPerRenewal: 1000,
  /** An isolate's memory for verified tokens. The least recently used are dropped. */
  tokenMemoryBytes: 8 * MIB,
  /** An isolate's memory for sessions. The least recently used are dropped. */
  recordMemoryBytes: 10 * MIB,
  /**
   * An isolate's memory for grants and rules: about 85,000 grants, such as 120 roles of 500 in 1,000 different
   * sets of 20. The least recently used are dropped, and compiled again from KV when needed.
   */
  versionedMemoryBytes: 24 * MIB,
  /** A value in KV, counting a byte for each character. A larger one is read from D1 instead. */
  kvValueBytes: 4 * MIB,
  /** The wait for KV. A slower answer counts as a miss. */
  kvWaitMs: 1000,
  /** The wait for another request that is loading the same thing. After that, a request loads it itself. */
  sharedReadWaitMs: 1000,

  /** Rows that the cron job deletes from each table in one step. */
  pruneRowsPerStep: 1000,
  /** Steps in one run of the cron job. The remaining rows wait for the next run. */
  pruneSteps: 40,
} as const
