export const TOTP_LIMITS = {
  // Section: Second factor
  /** Wrong codes for one account within `LOGIN_WINDOW_SECONDS`. More get 429. */
  codeAttempts: 10,
} as const
