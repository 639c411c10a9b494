export const MAIL_LIMITS = {
  // Section: Mail
  /**
   * Reset mails for one account in an hour, and as many verification mails and invitations. Someone who cannot sign
   * in is always sent one if the account has no working link.
   */
  mailsPerAccountPerHour: 5,
} as const
