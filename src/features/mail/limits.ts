export const MAIL_LIMITS = {
  mailsPerAccountPerHour: 5,
} as const
