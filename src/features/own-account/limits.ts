export const EXPORT_LIMITS = {
  // Section: Accounts
  /** Exports of one account in an hour. Each searches the audit log. */
  exportsPerHour: 3,
  /** The events in an export. It holds the newest, and says if there are more. */
  exportedEvents: 1000,
} as const
