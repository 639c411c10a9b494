export const TOTP_LIMITS = {
  codeAttempts: 10,
} as const
