export const MAIL_LIMITS = {
  // Section: Mail
  /**
   * Reset mails for one account in an hour, and as many verification mails. A reset mail is always sent if the
   * account has no working link.
   */
  mailsPerAccountPerHour: 5,
} as const
